"""A problem's class and cones, in the words that reports use."""

from kfipm.problems.conic_program import ConicProgram, Problem, class_of

KINDS = ("LP", "QP", "SOCP", "quadratic SOCP", "SDP", "quadratic SDP")


def kind_of(problem: Problem) -> str:
    """One of `KINDS`: the class, which also says whether an SOCP or an SDP has a Q."""
    name = class_of(problem)
    is_quadratic = isinstance(problem, ConicProgram) and problem.Q.nnz > 0
    return f"quadratic {name}" if is_quadratic and name != "QP" else name


def cones_text(problem: Problem) -> str:
    """Such as "1 soc of size 5; 20 psd of order 2 to 10". It is empty for an LP or a QP."""
    cones = problem.cones + problem.row_cones if isinstance(problem, ConicProgram) else ()
    parts = []
    for name, measure in (("soc", "size"), ("psd", "order")):
        if sizes := [size for kind, size in cones if kind.endswith(name)]:
            span = " to ".join(map(str, sorted({min(sizes), max(sizes)})))
            parts.append(f"{len(sizes)} {name} of {measure} {span}")
    return "; ".join(parts)
