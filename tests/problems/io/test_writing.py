import pytest

from kfipm.errors import InputError
from kfipm.problems.io.reading import read_problem
from kfipm.problems.io.writing import write_problem
from tests.problems.samples import (
    MODEL,
    assert_same_model,
    one_row,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("suffix", "magic"), [("gz", b"\x1f"), ("BZ2", b"BZh"), ("xz", b"\xfd7z")])
def test_compressed_by_extension(tmp_path, suffix, magic):
    path = tmp_path / f"model.mps.{suffix}"
    write_problem(path, MODEL)
    assert path.read_bytes().startswith(magic)
    assert_same_model(read_problem(path), MODEL)


@pytest.mark.parametrize(
    ("name", "problem", "cause"),
    [
        ("old.mps", one_row(2, 1), "row 'r'"),
        ("new.lp", MODEL, r"only read; name it \*\.mps, \*\.mat or \*\.npz"),
        ("absent/new.mps", MODEL, "cannot write"),
        ("old.mps", "afiro", "no such file"),
    ],
)
def test_failed_write_leaves_the_folder_as_it_was(tmp_path, name, problem, cause):
    (tmp_path / "old.mps").write_text("old")
    with pytest.raises(InputError, match=cause):
        write_problem(tmp_path / name, problem)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_family_or_a_file_will_do_as_the_problem_to_write(tmp_path):
    write_problem(tmp_path / "first.mps", "identity:3")
    write_problem(tmp_path / "second.mps.gz", tmp_path / "first.mps")
    assert read_problem(tmp_path / "second.mps.gz").A.shape == (3, 6)
