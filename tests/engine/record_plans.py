"""Write down what each kind of first solve compiles: `python -m tests.engine.record_plans`."""

import json
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import kfipm
from kfipm._support.compiler import jit
from kfipm._support.compiler.ahead.signatures import Signatures
from kfipm.engine.driver.first_solve import PLANS, default_kernel, plan_name
from kfipm.engine.methods.registry import as_method

PROBLEMS = {"LP": "planning:size=1", "SOCP": "random_socp:20", "SDP": "max_cut:30"}
METHODS = ("algorithm1", "predictor-corrector")


def recorded_plans():
    records, routines, plans = {}, {}, {}
    # A process looks for each routine once, so every plan needs a new one.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for problem_class, problem in PROBLEMS.items():
            for method in METHODS:
                texts, records = pool.submit(_routines, problem, method, records).result()
                places = [routines.setdefault(text, len(routines)) for text in texts]
                plans[plan_name(problem_class, as_method(method))] = " ".join(map(str, places))
    return {"plans": plans, "routines": list(routines), "records": records}


def _routines(name, method, records):
    signatures, texts, load = Signatures(records), [], jit._Shelf.load

    def noting_load(shelf, arguments, target):
        function = shelf._function
        if hasattr(getattr(sys.modules[function.__module__], function.__qualname__, 0), "compile"):
            texts.append(signatures.write(function, arguments))
            assert signatures.read(texts[-1])[1] == arguments, texts[-1]
        else:
            assert function.__name__.startswith("kernel_"), function
            texts.append(signatures.write(default_kernel, ()))
        return load(shelf, arguments, target)

    jit._Shelf.load = noting_load
    warnings.simplefilter("error", RuntimeWarning)  # An error in the shelf is turned into one.
    problem = kfipm.generate_problem(name)
    if isinstance(problem, kfipm.LinearProgram):
        with tempfile.TemporaryDirectory() as folder:
            kfipm.write_problem(Path(folder, "problem.mps"), problem)
            problem = kfipm.read_problem(Path(folder, "problem.mps"))
    kfipm.solve(problem, method=method, threads=1)
    return texts, records


if __name__ == "__main__":
    PLANS.write_bytes(json.dumps(recorded_plans(), indent=1).encode() + b"\n")
