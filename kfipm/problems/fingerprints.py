"""Digests of a problem's numbers. Stored runs are named by them, so they must never change."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np


def digest_of(heading: str, indices: Iterable[Any], values: Iterable[Any]) -> str:
    digest = hashlib.sha256(heading.encode())
    for part in indices:
        digest.update(np.asarray(part, dtype="<i4").tobytes())
    for part in values:
        digest.update(np.asarray(part + 0.0, dtype="<f8").tobytes())  # −0 + 0 = +0
    return digest.hexdigest()[:32]
