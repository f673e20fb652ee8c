"""The public names, their arguments, and the objects that they return or hand to users' code."""

import inspect

import attrs
import numpy as np
import scipy.sparse

import kfipm
import kfipm.testing
from tests.interface.shapes import arguments_of, types_by_name

_OPERATORS = {"__getitem__", "__len__"}
_FAMILIES = ("identity", "random", "klee_minty", "transportation", "planning", "l1_regression")


def describe_python(is_public):
    """`is_public(owner, name)` picks among the members that are not plain data fields."""
    names = {name: getattr(kfipm, name) for name in kfipm.__all__ if name != "__version__"}
    names |= {f"testing.{name}": getattr(kfipm.testing, name) for name in kfipm.testing.__all__}
    errors = {name: x for name, x in names.items() if _is_error(x)}
    arguments = {
        name: arguments_of(value)
        for name, value in names.items()
        if name not in errors and value is not kfipm.KernelFunction
    }
    members = {}

    def take(owner, *samples):
        pairs = [pair for sample in samples for pair in _members(owner, sample, is_public)]
        members[owner] = types_by_name(pairs)
        for name, value in pairs:
            if inspect.isroutine(value) and name not in _OPERATORS:
                arguments[f"{owner}.{name}"] = arguments_of(value)

    for visit in (_kernels, _solving, _analysis, _claims, _comparing):
        visit(take)
    protocol = [name for name in dir(kfipm.KernelFunction) if not name.startswith("_")]
    return {
        "names": {
            "kfipm": sorted(kfipm.__all__),
            "kfipm.testing": sorted(kfipm.testing.__all__),
            "kernels": list(kfipm.list_kernels()),
            **{f"bases of {n}": [b.__name__ for b in x.__mro__[1:-1]] for n, x in errors.items()},
        },
        "arguments": arguments,
        "members": members,
        "values": {
            # A new member would shut out users' kernels, and a new module their pickles.
            "KernelFunction asks for": protocol,
            "LinearProgram is pickled from": kfipm.LinearProgram.__module__,
            "fingerprints": {name: model.fingerprint for name, model in _models().items()},
            "families": {name: kfipm.generate_problem(name).A.shape for name in _FAMILIES},
            "experiment.toml": kfipm.read_experiment("experiment.toml"),
            "linprog statuses": [answer.status for answer in _linprog_answers()],
        },
    }


def _is_error(value):
    return isinstance(value, type) and issubclass(value, Exception)


def _members(owner, sample, is_public):
    if isinstance(sample, dict):
        return list(sample.items())
    fields = attrs.fields_dict(type(sample)) if attrs.has(type(sample)) else ()
    return [
        (name, getattr(sample, name))
        for name in dir(sample)
        if name in _OPERATORS or (name[0] != "_" and (name in fields or is_public(owner, name)))
    ]


def _kernels(take):
    kernel = kfipm.get_kernel("wang", q=3)
    take("Kernel", kernel)
    take("Kernel.multiprecision()", kernel.multiprecision())
    take("KernelDefinition", kfipm.KernelDefinition("mine", "(t - 1/t)^2"))
    take("Parameter", kfipm.Parameter("q", 2.0, range="q > 1", recommended="log(n)"))
    take("Citation", kfipm.Citation(authors=["A. Author"], year=2000))


def _solving(take):
    def step(line):  # A line is valid only during the call.
        take("Line", line)
        return line.default_step

    problem = kfipm.generate_problem("identity:2")
    take("LinearProgram", problem, kfipm.read_problem("optimal.lp"))
    kfipm.solve(problem, step=step, max_iterations=1, callback=lambda now: take("Progress", now))
    solved = kfipm.solve(problem, start=problem.start)
    other = kfipm.solve("infeasible.lp", method="predictor-corrector")
    take("Result", solved, other)
    take("Accuracy", solved.accuracy)
    take("Rescues", solved.rescues)
    take("Trace", solved.trace)
    check = kfipm.check_run(solved)
    take("RunCheck", check)
    take("RunCheck[name]", *check.comparisons)
    take("RunCheck by name", {item.name: check[item.name] for item in check.comparisons})

    answers = _linprog_answers(callback=lambda now: take("linprog's progress", now))
    take("linprog's result", *answers)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        take(f"linprog's result.{part}", answers[0][part])


def _linprog_answers(**keywords):
    rows = {"A_ub": [[1, 2], [3, 1]], "b_ub": [4, 6]}
    options = {"time_limit": 60, "presolve": False, "tol": 1e-7, "disp": False}
    options |= {"step": "boundary", "theta": 0.5, "tau": "n"}
    return [
        kfipm.linprog([-1, -1], **rows, method="highs", options=options, **keywords),
        kfipm.linprog([-1, -1], **rows, options={"maxiter": 1, "presolve": False}),
        kfipm.linprog([1, 1], **rows, bounds=(5, None)),
        kfipm.linprog([1, 1], **rows, bounds=(None, None)),
    ]


def _analysis(take):
    eligible, ineligible = kfipm.analyze("classical"), kfipm.analyze("self_regular_gamma")
    take("Analysis", eligible, ineligible)
    take("best_update()", kfipm.best_update("classical"))
    eligibility = kfipm.check_eligibility("self_regular_gamma")
    take("Eligibility", eligibility)
    take("Eligibility[name]", *eligibility.conditions)
    take("Eligibility by name", {c.name: eligibility[c.name] for c in eligibility.conditions})
    orders = kfipm.complexity("classical")
    take("Complexity", orders)
    take("Complexity's order", orders.large_update, orders.small_update)


def _claims(take):
    take("Inequality", kfipm.Inequality("psi(t) >= 0"))
    take("VectorInequality", kfipm.VectorInequality("Psi >= 0"))
    take("Bound", kfipm.Bound("psi0", "3n"))
    take("SequenceBound", kfipm.SequenceBound("t0"))
    take("Order", kfipm.Order("large", 1))
    audit = kfipm.audit("classical", [kfipm.Inequality("psi(t) <= 1", amended="psi(t) >= 0")])
    take("Audit", audit)
    take("Audit[label]", audit.findings[0], audit.findings[0].amended)
    take("published_bounds()", kfipm.published_bounds("classical", claims="claims.toml"))


def _comparing(take):
    """Reads the store that `describe_commands` leaves in the current folder."""
    comparison = kfipm.load_comparison("results")
    take("Comparison", comparison)
    take("Comparison.ranking[]", *comparison.ranking)
    take("Comparison.runs[]", *comparison.runs)


def _models():
    """The other families draw through sin, powers or BLAS, whose last bits vary by platform."""
    model, inf = kfipm.LinearProgram, np.inf
    repeated = ([1.0, 2.0, 0.0, -0.5], ([2, 2, 0, 1], [1, 1, 0, 3]))
    return {
        "empty": model(c=[]),
        "no rows": model(c=[1, -2]),
        "standard": model.standard([[1, 1, 1], [0, 2, -1]], [1, 0], [3, 1, 2]),
        "named, with a start": model.standard([[1]], [1], [2], name="p", start=([1], [1], [1])),
        "maximised, with a constant": model(c=[0.1], A=[[3]], sense="max", constant=-7.25),
        "every kind of bound": model(
            c=[1, 0, -1, 2, 5],
            A=np.arange(20).reshape(4, 5) - 6,
            row_lower=[-inf, 1, 2, -inf],
            row_upper=[4, inf, 2, inf],
            col_lower=[-inf, -1e20, 3, -1, 0],
            col_upper=[inf, 2, 3, 1, 1e30],
        ),
        "tall, with empty rows": model(c=[1], A=[[0], [2], [0]], row_lower=-1, row_upper=1),
        "repeats, stored zeros": model(c=[0] * 4, A=scipy.sparse.coo_array(repeated, shape=(3, 4))),
        "negative zeros": model(c=[-0.0], A=[[1]], row_upper=-0.0, col_lower=-0.0, constant=-0.0),
        "extremes": model(c=[5e-324, 1e300], A=[[1 / 3, -1e-300]], col_upper=9.9e19),
        **{name: kfipm.generate_problem(name) for name in ("identity:7", "klee_minty:6")},
    }
