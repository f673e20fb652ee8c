"""The factor √2 between an entry off a matrix's diagonal and the model's number, without loss.

A double times √2, rounded, misses about one double in seven. The entry for such a number is written
with more digits than any double needs, and a word that long is multiplied before it is rounded.
"""

import decimal

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.problems.cones import ROOT_TWO
from kfipm.problems.formats.words import Words

_LONG_DIGITS = 30
_CONTEXT = decimal.Context(prec=2 * _LONG_DIGITS)
_FACTOR = decimal.Decimal(ROOT_TWO)


def times_root_two(words: Words, values: Floats) -> Floats:
    """`values` are the nearest doubles to `words`."""
    with np.errstate(over="ignore"):
        products = values * ROOT_TWO
    is_long = (words.lengths >= _LONG_DIGITS) & np.isfinite(values) & (values != 0)
    products[is_long] = [
        float(_CONTEXT.multiply(decimal.Decimal(word.lower().replace("d", "e")), _FACTOR))
        for word in words[is_long].strings()
    ]
    return products


def over_root_two(value: float) -> str:
    """The word that `times_root_two` turns into this value."""
    quotient = value / ROOT_TWO
    # Two doubles may give the same product, and the rounder one is what somebody typed.
    for candidate in (float(f"{quotient:.15g}"), quotient):
        if candidate * ROOT_TWO == value:
            return repr(candidate)
    return f"{_CONTEXT.divide(decimal.Decimal(value), _FACTOR):.{_LONG_DIGITS}e}"
