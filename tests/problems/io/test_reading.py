"""What is common to all formats: encodings, compression, limits, and files that are no model."""

import bz2
import gzip
import io
import lzma
import re
import subprocess
import sys
import zipfile

import pytest

from kfipm._support.text.decoding import decode
from kfipm.errors import InputError
from kfipm.problems.io.reading import read_problem
from tests.problems.formats.conic_samples import CBF, CBF_MODEL, SDPA, SDPA_MODEL
from tests.problems.samples import FIXED_MPS, FREE_MPS, LP, MODEL, assert_same_model

TEXTS = {"free": FREE_MPS, "fixed": FIXED_MPS, "lp": LP}
ENCODINGS = ["utf-8", "utf-8-sig", "latin-1", "cp1252"]
ENCODINGS += [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]


def zipped(*contents):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for index, content in enumerate(contents):
            writer.writestr(f"model{index}", content)
    return archive.getvalue()


COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("layout", TEXTS)
def test_encodings_and_line_ends(read, layout, encoding, line_end):
    problem = read(TEXTS[layout].replace("cap", "cäp").replace("\n", line_end).encode(encoding))
    assert_same_model(problem, MODEL)
    assert problem.row_names[0].startswith("cäp")


@pytest.mark.parametrize(
    "edit",
    [
        str.upper,
        str.lower,
        str.rstrip,
        lambda text: text.replace("\n", " \t\n\n"),
        lambda text: "\n \n" + text,
    ],
)
@pytest.mark.parametrize("layout", TEXTS)
def test_letter_case_and_blank_space(read, layout, edit):
    assert_same_model(read(edit(TEXTS[layout])), MODEL)


@pytest.mark.parametrize("gap", ["\t", "   ", " \t ", "\xa0"])
@pytest.mark.parametrize("layout", ["free", "lp"])
def test_spacing(read, layout, gap):
    assert_same_model(read(TEXTS[layout].replace(" ", gap)), MODEL)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").replace("comment", "cömment").encode("latin-1"),
        lambda text: ("\n \n" + text.replace("\n", " \t\n\n  ")).encode("utf-8-sig"),
        lambda text: text.replace(" ", "\xa0").lower().rstrip(),
        lambda text: lzma.compress(text.replace(" ", "\t").encode()),
        zipped,
    ],
)
@pytest.mark.parametrize("name", ["model", "model.mps"])
def test_conic_files_however_they_are_saved_and_named(read, saved, name):
    assert read(saved(CBF), name).fingerprint == CBF_MODEL.fingerprint
    assert read(saved(SDPA), name).fingerprint == SDPA_MODEL.fingerprint


@pytest.mark.parametrize("text", ["1,2\n3,4\n5,6\n", "1 2\n3 4\n5 6\n", "1.5\n2.5\n3.5\n"])
def test_a_table_of_numbers_is_not_taken_for_sdpa(read, text):
    with pytest.raises(InputError, match="this is not an MPS"):
        read(text)


def test_linear_programs_import_no_conic_reader(tmp_path):
    (tmp_path / "model.lp").write_text(LP)
    script = """if True:
        import sys, kfipm
        kfipm.write_problem(sys.argv[2], kfipm.read_problem(sys.argv[1]))
        kfipm.read_problem(sys.argv[2])
        print(*(name for name in sys.modules if name.startswith("kfipm.problems.formats")))
    """
    command = [sys.executable, "-c", script, tmp_path / "model.lp", tmp_path / "model.mps"]
    modules = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert "mps.reader" in modules
    assert not re.search("cbf|quadratic|sedumi|archive|segments", modules)


def test_respaced_fixed_file_is_ambiguous(read):
    with pytest.raises(InputError, match=r"line 5: .* fixed columns"):
        read(re.sub(" +", " ", FIXED_MPS))


def test_decode():
    assert decode("€ ψ\r\n".encode("utf-16"), "f") == "€ ψ\n"
    assert decode(b"\x80", "f") == "€"
    assert decode(b"", "f") == ""
    with pytest.raises(InputError, match="f: damaged utf-16"):
        decode("abc".encode("utf-16")[:-1], "f")


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_content_decides_and_not_the_name(read, compress):
    assert_same_model(read(compress(LP.encode("utf-16")), "model.mps"), MODEL)
    assert_same_model(read(gzip.compress(compress(FREE_MPS.encode())), "model.LP.xz"), MODEL)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_damaged_archives(read, compress):
    content = compress(FREE_MPS.encode())
    with pytest.raises(InputError, match="truncated"):
        read(content[:-9])
    with pytest.raises(InputError, match="damaged"):
        read(content[:80] + bytes([content[80] ^ 0xFF]) + content[81:])


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LP.encode()))))
    assert_same_model(read_problem("-"), MODEL)
    with pytest.raises(InputError, match="standard input: the file is empty"):
        read_problem("-")


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS])
def test_limits_are_exact_and_adjustable(read, compress, monkeypatch):
    text = FREE_MPS + "*" * 5000 + "\n"
    content = compress(text.encode())
    assert_same_model(read(content, max_bytes=len(text), max_line_length=5000), MODEL)
    with pytest.raises(InputError, match=r"larger than .* KFIPM_MAX_BYTES"):
        read(content, max_bytes=len(text) - 1)
    monkeypatch.setenv("KFIPM_MAX_LINE_LENGTH", "4999")
    with pytest.raises(InputError, match="line 26: the line is longer than 4,999"):
        read(content)
    assert_same_model(read(content, max_line_length=5000), MODEL)


@pytest.mark.parametrize(
    ("unit", "cause"), [(b"x", "line 1: the line is longer"), (b"\n", "larger")]
)
def test_endless_input_is_given_up(monkeypatch, unit, cause):
    class Endless:
        buffer = property(lambda self: self)

        def read(self, size):
            return unit * size

    monkeypatch.setattr(sys, "stdin", Endless())
    with pytest.raises(InputError, match=cause):
        read_problem("-", max_bytes=10**7, max_line_length=1000)


def test_bad_arguments(read, tmp_path, monkeypatch):
    for path, cause in [(tmp_path, "cannot be read"), ("a\0b", "cannot be read"), (3, "path")]:
        with pytest.raises(InputError, match=cause):
            read_problem(path)
    with pytest.raises(InputError, match="max_bytes must be a whole number from 1 up"):
        read(LP, max_bytes=0)
    monkeypatch.setenv("KFIPM_MAX_BYTES", "lots")
    with pytest.raises(InputError, match="KFIPM_MAX_BYTES must be"):
        read(LP)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"* only this\n", "only comments"),
        (b"a,b\n1,2\n", "line 1: this is not an MPS, LP"),
        (b"\nNAME  DEMO\n  28 32 9 88 1 7 0 0\n  0 0 13\nNCOST\n", "packed format.*emps"),
        (b"A remark\n\nNAME  DEMO\n  28 32 9 88 1 7 0 0\n  0 0 13\n", "packed format"),
        (b"/* model */\nmax: 3x + 2y;\n", "lp_solve"),
        (b"max: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"\x28\xb5\x2f\xfd....", "zstd"),
        (b"# Created by Octave 8\n", "save -v7"),
        (b"NAME\nROWS\n\0\1\2", "line 3: a NUL byte"),
        (zipped(LP, LP), "several files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_recognised(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("layout", TEXTS)
def test_every_truncation_is_refused(read, layout):
    text = TEXTS[layout].rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError):
            read(text[:length])
