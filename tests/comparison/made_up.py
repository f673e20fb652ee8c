"""Stores filled with made-up runs, for testing reports without solving anything."""

import numpy as np

from kfipm.comparison.storage.curves import pack_curve
from kfipm.comparison.storage.records import (
    Conditions,
    Contender,
    DerivedBound,
    Design,
    Instance,
    KernelFacts,
    Record,
    Reference,
)
from kfipm.comparison.storage.store import STORE_NAME, open_store

MACHINE = {"processor": "A CPU", "cores": 2, "system": "Linux", "versions": {"kfipm": "0.1.0"}}
CITATION = {
    "author": "A. Author and B. Äuthor",
    "title": "Kernels & {more} at 100%",
    "journal": "J. Examples",
    "pages": "1-2",
    "year": "2001",
}
AWKWARD_NAMES = [
    "<script>window.broken=1</script>",
    "=SUM(A1)",
    "a_b%c&d#e",
    "_$x^2$ \\input{x}",
    '[red]"q",[/x]',
    "{{ 7*7 }} ψ 中",
]


def made_up_design(kernels, problems):
    contenders = [
        Contender(
            key=f"k{row}",
            label=name,
            method="algorithm1",
            kernel=KernelFacts(
                name=name,
                formula="(t^2-1)/2 - log(t)",
                citation=CITATION | {"year": str(2001 + row % 3)},
                unconfirmed="The formula is unconfirmed." if row % 2 else None,
            ),
            step="line-search",
            theta=0.9,
            tau="n",
        )
        for row, name in enumerate(kernels)
    ]
    instances = [
        Instance(
            key=f"p{column}",
            label=name,
            family=None,
            rows=5,
            columns=10,
            nonzeros=20,
            reference=Reference("optimal", 1.0),
        )
        for column, name in enumerate(problems)
    ]
    conditions = Conditions(
        start="embedding",
        normalize=False,
        tol=1e-8,
        eps=None,
        presolve=True,
        time_limit=60.0,
        max_iterations=None,
    )
    return Design(
        contenders=tuple(contenders),
        instances=tuple(instances),
        conditions=conditions,
        accuracy=1e-6,
        versus=None,
        command=f"kfipm compare --kernel '{kernels[0]}'",
        version="0.1.0",
    )


def solved_in(steps, n=10):
    counts = np.arange(1.0, steps + 1)
    return Record(
        status="optimal",
        steps=steps,
        seconds=steps * n * 1e-6,
        objective=1.0,
        primal_residual=0.0,
        dual_residual=0.0,
        gap=0.0,
        n=n,
        curve=pack_curve(counts, 10 ** (-9 * counts / steps)),
    )


def fill_store(folder, kernels, problems):
    """Later kernels take more steps, and the last one crashes on the first problem."""
    design, random = made_up_design(kernels, problems), np.random.default_rng(0)
    runs = {
        (instance.key, contender.key): solved_in(
            int((20 + column % 17) * (1 + row / len(kernels))) + int(random.integers(3)),
            n=10 * (column + 1) ** 2,
        )
        for row, contender in enumerate(design.contenders)
        for column, instance in enumerate(design.instances)
    }
    runs["p0", design.contenders[-1].key] = Record(status="crashed", message=kernels[0])
    last = design.instances[-1].key
    bounds = {
        (last, contender.key): DerivedBound(steps=123456.0) for contender in design.contenders
    }
    bounds[last, "k0"] = DerivedBound(reason="the kernel is not shown to be eligible")
    with open_store(folder / STORE_NAME) as store:
        store.add_design(design)
        store.add_runs((key, record, MACHINE) for key, record in runs.items())
        store.add_bounds(bounds)
    return folder
