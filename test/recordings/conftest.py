import pytest

from emg_ros import read


@pytest.fixture
def reading(tmp_path):
    """Read text or bytes as a file, whose name says nothing of its format."""

    def run(content, **options):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return run
