"""Newton steps, whole solves, their iteration counts and their memory."""

from itertools import product

from kfipm import generate_problem, solve

METHODS = ("algorithm1", "predictor-corrector")


def solved(problem, threads=1, **options):
    """A solve that fails must fail the benchmark, however fast it was."""
    result = solve(problem, threads=threads, **options)
    if result.status != "optimal":
        raise RuntimeError(f"{problem.name}: {result.status}")
    return result


class NewtonSteps:
    """Algorithm 1 from a given start on 100 variables."""

    params = ("default", "max-theory", "line-search")
    param_names = ("step",)

    def setup(self, step):
        self.problem = generate_problem("random:size=50")
        self.options = {"start": self.problem.start, "theta": 0.5, "tau": 3, "eps": 1.0}
        solve(self.problem, step=step, max_iterations=5, **self.options)  # Loads the code.

    def track_time_per_step(self, step):
        runs = [solved(self.problem, step=step, **self.options) for _ in range(3)]
        return 1e6 * min(run.seconds / run.inner_iterations for run in runs)

    track_time_per_step.unit = "microseconds"


class Solves:
    """A tiny problem, then a staircase, a network, dense columns and a dense factor."""

    params = (
        (
            "planning:size=1",
            "planning:size=200",
            "transportation:size=100",
            "l1_regression:size=2000",
            "random:size=1000",
        ),
        METHODS,
    )
    param_names = ("problem", "method")

    def setup(self, spec, method):
        self.problem = generate_problem(spec)
        solved(self.problem, method=method)

    def time_solve(self, spec, method):
        solved(self.problem, method=method)


class Threads:
    params, param_names = (1, 2), ("threads",)

    def setup(self, threads):
        self.problem = generate_problem("random:size=2000")
        self.time_dense_factor(threads)

    def time_dense_factor(self, threads):
        solved(self.problem, threads, method="predictor-corrector")


class Iterations:
    params, param_names = Solves.params, Solves.param_names

    def setup_cache(self):
        """Counts need no process each."""
        return {
            (spec, method): solved(generate_problem(spec), method=method).inner_iterations
            for spec, method in product(*self.params)
        }

    def track_iterations(self, counts, spec, method):
        return counts[spec, method]

    track_iterations.unit = "Newton steps"


class Memory:
    def setup_cache(self):
        """Compile in another process, whose memory is not counted."""
        self.peakmem_100_000_variables()

    def peakmem_100_000_variables(self):
        solved(generate_problem("planning:size=2000"), method="predictor-corrector")
