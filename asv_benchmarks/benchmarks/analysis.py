"""Deriving a kernel's theory."""

from kfipm import analyze, check_eligibility, complexity, get_kernel


class Analysis:
    """Results are remembered, so each sample is the first of its process."""

    params = ("touil_fathi", "el_ghami_tan")
    param_names = ("kernel",)
    number, repeat, rounds, warmup_time = 1, 1, 5, 0

    def setup(self, name):
        self.kernel = get_kernel(name)
        check_eligibility("classical")  # Imports SymPy and the rest.

    def time_eligibility(self, name):
        check_eligibility(self.kernel)

    def time_bounds(self, name):
        return analyze(self.kernel, n=10_000, theta=0.5, tau=10_000, eps=1e-8).total_bound

    def time_complexity(self, name):
        complexity(self.kernel)


class Family:
    """Eligibility on the whole range, the order as a formula, and the best choice in n."""

    number, repeat, rounds, warmup_time = 1, 1, 3, 0

    def setup(self):
        check_eligibility("classical")

    def time_complexity(self):
        complexity("bai_psi3:q > 1")
