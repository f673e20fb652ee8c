"""This project's own constructions, which no paper has published. docs/bridge.md has the proofs."""

from kernels_catalog._sources import large, small
from kfipm.kernels.claims import Bound, Order
from kfipm.kernels.definition import Citation, KernelDefinition
from kfipm.kernels.parameters import Parameter

_OWN = "a construction of this project, not from the literature"

bridge = KernelDefinition(
    "bridge",
    "(w if t < 1 else 1) ((t^2 - 1)/2 + 2 log((1 + t)/(2t)))",
    parameters=[Parameter("w", "sqrt(tau)", range="w > 0")],
    family="constructed",
    citation=Citation(
        authors="kfipm",
        title=f"The bridge kernel: {_OWN}",
        note="The kernel of Touil and Fathi-Hafshejani (2025), weighted by w below 1. It is "
        "eligible for w ≥ 1. The complexity is not new: Ai and Zhang (2005) reach it by treating "
        "the positive and negative parts of the right-hand side differently, and this is that idea "
        "written as a kernel. It does not rescue the 2025 paper's Theorem 3.5, its neighbourhood "
        "is narrower below 1, and with a line search it is no faster in practice.",
    ),
    claims=[
        large("1/2", seen=True, w="sqrt(tau)"),
        small(seen=True),
        Bound("psi0", "5 (theta sqrt(n) + sqrt(2 tau))^2/(4 (1 - theta))", label="Ψ₀"),
        Bound(
            "inner_bound",
            "6 w log(psi0/tau) + 32 sqrt(2) (sqrt(psi0) - sqrt(tau)) + 32 (psi0 - tau)/w",
            default_step=True,
            label="steps after one update",
        ),
    ],
)

double_exponential = KernelDefinition(
    "double_exponential",
    "(t^2 - 1)/2 - integral(exp(exp(1/x - 1) - 1), x, 1, t)",
    family="constructed",
    citation=Citation(
        authors="kfipm",
        title=f"The double-exponential kernel: {_OWN}",
        note="It shows how near a fixed kernel comes to O(√n log(n/ε)), which none reaches: its "
        "large-update bound is O(√n log n (log log n)² log(n/ε)).",
    ),
    claims=[
        Order(
            "large",
            "1/2",
            "1",
            loglog_power="2",
            printed="O(√n log n (log log n)² log(n/ε))",
            label="large update",
        ),
        small(seen=True),
    ],
)
