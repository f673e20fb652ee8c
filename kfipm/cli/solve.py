"""`kfipm solve`: one problem, one kernel."""

import argparse
from typing import Any

import attrs

from kfipm._support.text.escaping import strict_json
from kfipm._support.threads import usable_cores
from kfipm.comparison.storage.problem_facts import cones_text, kind_of
from kfipm.engine.driver.first_solve import compiling_ahead
from kfipm.engine.driver.result import Progress, Result
from kfipm.engine.methods.registry import BUILT_IN, as_method
from kfipm.engine.methods.step_rules import STEP_RULES
from kfipm.engine.solve import solve
from kfipm.engine.termination.outcome import VERDICTS
from kfipm.errors import InputError
from kfipm.problems.complementarity import ComplementarityProblem
from kfipm.problems.io.solutions import solution_format, write_solution
from kfipm.problems.io.sources import as_problem
from kfipm.problems.models import Problem
from kfipm.problems.public.index import PublicProblem
from kfipm.problems.public.names import public_problem
from kfipm.views.results import facts

_LIMITS = ("time_limit", "max_iterations", "threads")
_OPTIONS = ("method", "step", "theta", "tau", "tol", "eps", "mu0", *_LIMITS)
_REFERENCE = ("status", "objective", "tolerance")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", metavar="FILE", help="a file, - for stdin, or a name: netlib/afiro, random:200")
    add("--kernel", default="touil_fathi", help="a name such as wang:q=3, or a formula in t")
    add("--method", help=f"{', '.join(BUILT_IN)} or a plug-in (default: algorithm1)")
    add("--step", help=f"{', '.join(STEP_RULES)} (default: line-search)")
    add("--theta", help="the share by which μ falls; may be an expression in n (default: 0.9)")
    add("--tau", help="the threshold on Ψ; may be an expression in n (default: n)")
    add("--tol", type=float, help="the accuracy of the verdict (default: 1e-8)")
    add("--start", action="store_true", help="run from the problem's own strictly feasible start")
    add("--eps", type=float, help="with --start, stop at nμ < EPS (default: the tolerance)")
    add("--mu0", help="with --start, the first μ: a number, or gap for xᵀs/n (default: 1)")
    add("--no-center", action="store_true", help="update μ at once, even if the start has Ψ > τ")
    add("--project-start", action="store_true", help="as --start, for a start rounded for print")
    add("--kappa", type=float, help="κ of a complementarity problem, in place of its own")
    add("--no-presolve", action="store_true", help="solve the problem as it is given")
    add("--time-limit", type=float, metavar="SECONDS")
    add("--max-iterations", type=int, metavar="STEPS")
    add("--threads", type=int, metavar="N", help="the most threads (default: one for each core)")
    add("--trace", action="store_true", help="show each Newton step")
    add("--out", metavar="FILE", help="write the solution and its duals as .csv or .json")


def run(arguments: argparse.Namespace) -> int:
    method = as_method(arguments.method or "algorithm1")
    with compiling_ahead("LP", method, arguments.threads or usable_cores()):
        return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        solution_format(arguments.out)
    problem, public = as_problem(arguments.problem), public_problem(arguments.problem)
    from_start = arguments.start or arguments.project_start
    if from_start and problem.start is None:
        raise InputError(f"{arguments.problem} comes with no start")
    if arguments.kappa is not None:
        if not isinstance(problem, ComplementarityProblem):
            raise InputError(
                f"--kappa is for a complementarity problem, unlike {arguments.problem}"
            )
        problem = attrs.evolve(problem, kappa=arguments.kappa)
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    result = solve(
        problem,
        arguments.kernel,
        start=problem.start if from_start else None,
        center=not arguments.no_center,
        project_start=arguments.project_start,
        presolve=not arguments.no_presolve,
        callback=_print_step if arguments.trace and not arguments.json else None,
        **options,
    )
    if arguments.json:
        known = public and {key: getattr(public, key) for key in _REFERENCE}
        about = {"problem_class": kind_of(problem), "reference": known}
        print(strict_json(_fields(result, arguments.trace) | about))
    else:
        print(_summary(problem, result, public))
    if arguments.out:
        write_solution(arguments.out, problem, result)
    return 0 if result.status in VERDICTS else 1


def _fields(result: Result, with_trace: bool) -> dict[str, Any]:
    fields = attrs.asdict(result, filter=lambda field, _: with_trace or field.name != "trace")
    return {**fields, "kernel": result.kernel.name, "guarantee": result.guarantee.name.lower()}


def _print_step(step: Progress) -> None:
    if step.iteration == 1:
        names = ("μ", "Ψ before", "Ψ after", "σ", "α", "gap", "primal", "dual")
        print(f"{'step':>6}{'outer':>6}" + "".join(f"{name:>10}" for name in names))
    values = (step.mu, step.psi_before, step.psi_after, step.sigma, step.alpha, step.gap)
    cells = (f"{value:10.2e}" for value in (*values, step.primal_residual, step.dual_residual))
    print(f"{step.iteration:6}{step.outer:6}" + "".join(cells))


def _description(problem: Problem) -> str | None:
    if (kind := kind_of(problem)) == "LP":
        return None
    if isinstance(problem, ComplementarityProblem):
        return f"{kind}, order {len(problem.q):,}, κ = {problem.kappa:g}"
    sizes = "{:,} rows, {:,} columns".format(*problem.A.shape)
    return ", ".join(filter(None, (kind, sizes, cones_text(problem))))


def _summary(problem: Problem, result: Result, public: PublicProblem | None) -> str:
    known = None
    if public is not None:
        known = public.status if public.objective is None else f"{public.objective:.10g}"
    lines = {"problem": _description(problem), **facts(result, known)}
    return "\n".join(f"{name:<14}{text}" for name, text in lines.items() if text)
