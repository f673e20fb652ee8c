"""Default-step runs of growing size, beside the derived and the published bounds."""

from attrs import frozen

from kfipm.analysis.audit.published import Published
from kfipm.analysis.bounds import Analysis
from kfipm.analysis.runs.practice import RunCheck, check_run
from kfipm.engine.driver.result import Result
from kfipm.engine.solve import solve
from kfipm.errors import InputError
from kfipm.problems.families.registry import generate_problem


@frozen(kw_only=True)
class Observation:
    result: Result
    derived: Analysis
    published: Published
    check: RunCheck


def check_observable(derived: Analysis) -> None:
    if derived.n % 2:
        raise InputError(f"the problem A = [I I] has an even n, so it cannot have n = {derived.n}")
    if not derived.eligible:
        raise InputError(f"{derived.kernel.name} is not eligible, so it has no bounds to meet")


def observe(derived: Analysis, published: Published) -> Observation:
    """Run Algorithm 1 in the setting of `derived`, on A = [I I] from its usual start."""
    problem = generate_problem(f"identity:{derived.n // 2}")
    result = solve(
        problem,
        derived.kernel,
        start=problem.start,
        step="default",
        theta=derived.theta,
        tau=derived.tau,
        eps=derived.eps,
    )
    check = check_run(result, bounds=derived)
    return Observation(result=result, derived=derived, published=published, check=check)
