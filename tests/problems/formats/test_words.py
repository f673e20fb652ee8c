"""The jitted loops against Python's own split, dict and float."""

import math

import pytest
from hypothesis import example, given, settings, strategies as st

from kfipm.problems.formats.diagnostics import FormatError
from kfipm.problems.formats.words import split_lines

SIGNS, DIGITS = st.sampled_from(["", "+", "-"]), st.text("0123456789", min_size=1, max_size=22)
MANTISSAS = st.builds(str.format, st.sampled_from(["{}", "{}.", ".{}", "{}.{}"]), DIGITS, DIGITS)
EXPONENTS = st.builds("{}{}{}".format, st.sampled_from("eEdD"), SIGNS, st.integers(0, 330))
DECIMALS = st.builds("{}{}{}".format, SIGNS, MANTISSAS, st.just("") | EXPONENTS)


def words_of(strings):
    return split_lines(" " + " ".join(strings)).words


@given(st.text("ab*é€ \t\n", max_size=60))
def test_lines_split_as_in_python(text):
    expected = [line.split() for line in text.split("\n") if line.strip() and line[0] != "*"]
    lines = split_lines(text)
    words = lines.words.strings()
    spans = zip(lines.firsts, lines.counts, strict=True)
    assert [words[first : first + count] for first, count in spans] == expected


@given(*[st.lists(st.text("abé", min_size=1, max_size=3), max_size=30)] * 2)
def test_look_up_finds_the_first_equal_word(keys, wanted):
    words = words_of(keys + wanted)
    found = words[len(keys) :].positions_in(words[: len(keys)])
    assert found.tolist() == [keys.index(word) if word in keys else -1 for word in wanted]


@given(st.lists(DECIMALS | st.floats(allow_nan=False).map(repr), max_size=20))
@example(["9007199254740992", "9007199254740993", "9007199254740993e1", "1e22", "1e23", "8.5e-23"])
@example(["2.4703282292062328e-324", "1e-400", "1e400", "0e99999999999999999999", "-Infinity"])
def test_numbers_are_correctly_rounded(words):
    assert words_of(words).numbers().tolist() == [float(w.lower().replace("d", "e")) for w in words]


@settings(max_examples=300)
@given(st.text("019.+-e", min_size=1, max_size=6))
def test_exactly_the_decimals_are_accepted(word):
    try:
        expected = float(word)
    except ValueError:
        with pytest.raises(FormatError, match="not a number"):
            words_of([word, "5"]).numbers()
    else:
        found = words_of([word, "5"]).numbers()[0]
        assert (found, math.copysign(1, found)) == (expected, math.copysign(1, expected))
