import pytest

from kfipm.problems.io.reading import read_problem


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Save text or bytes under a name, and read the file."""
    folder = tmp_path_factory.mktemp("files")

    def save_and_read(content, name="model", **limits):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_problem(folder / name, **limits)

    return save_and_read
