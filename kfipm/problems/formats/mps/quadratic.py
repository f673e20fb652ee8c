"""The section of an MPS file that holds the Q of the objective xᵀQx/2 + cᵀx."""

import numpy as np
import scipy.sparse

from kfipm._support.arrays import Indices
from kfipm.problems.formats.diagnostics import quoted
from kfipm.problems.formats.mps.layout import BLANK_FIRST_NAME_INDENT, without_comments
from kfipm.problems.formats.words import Lines, Words

_ROUNDING = 1e-12  # The share of an entry by which its mirror image may differ.


def quadratic_matrix(keyword: str, lines: Lines, columns: Words) -> scipy.sparse.coo_array:
    """QMATRIX lists both triangles, QSECTION either one or both, and the other sections one."""
    first, second, words = _records(keyword, without_comments(lines, columns))
    values, n = words.numbers(), len(columns)
    words.refuse(np.isinf(values), "the coefficient {} is not finite")
    i, j = first.positions_in(columns), second.positions_in(columns)
    (first + second).refuse(np.append(i, j) < 0, f"unknown column {{}} in {keyword}")
    places, order = np.unique(i.astype(np.int64) * n + j, return_index=True)
    is_repeat = np.ones(i.size, dtype=bool)
    is_repeat[order] = False
    second.refuse(is_repeat, f"this column has a second entry for {{}} in {keyword}")

    wanted = j.astype(np.int64) * n + i
    mirror = order[np.minimum(np.searchsorted(places, wanted), i.size - 1)]
    is_mirrored = (i != j) & (i[mirror] == j) & (j[mirror] == i)
    if keyword == "QMATRIX" or (keyword == "QSECTION" and is_mirrored.any()):
        mirrored = np.where(is_mirrored, values[mirror], 0.0)
        differs = (i != j) & (abs(values / 2 - mirrored / 2) > _ROUNDING / 2 * abs(values))
        if differs.any():
            name = quoted(first.string(second.earliest(differs)))
            cause = f"Q is not symmetric: the entry for {name} and {{}} has no equal mirror image"
            second.refuse(differs, f"{cause}; QMATRIX lists both triangles, and QUADOBJ one")
        return scipy.sparse.coo_array((values, (i, j)), shape=(n, n))
    second.refuse(
        is_mirrored & (second.starts > second.starts[mirror]),
        f"the entry for {{}} mirrors an earlier one; {keyword} lists one triangle, QMATRIX both",
    )
    off = i != j
    both = np.append(values, values[off]), (np.append(i, j[off]), np.append(j, i[off]))
    return scipy.sparse.coo_array(both, shape=(n, n))


def _records(keyword: str, lines: Lines) -> tuple[Words, Words, Words]:
    """Two columns and a value for each entry, in the file's order. Lines are as in COLUMNS."""
    has_name = lines.counts % 2 == 1
    continued = lines.indents == BLANK_FIRST_NAME_INDENT
    continued[:1] = False
    lines.refuse(
        (lines.counts < 2) | (lines.counts > 5) | ~(has_name | continued),
        f"expected two columns and a value in {keyword}, but found {{}}",
    )
    line: Indices = np.repeat(np.arange(len(lines)), lines.counts // 2)
    at = (lines.firsts + has_name)[line] + 2 * (np.diff(line, prepend=-1) == 0)
    first = lines.word(0)[has_name][np.cumsum(has_name)[line] - 1]
    return first, lines.words[at], lines.words[at + 1]
