import pytest


@pytest.fixture
def load(tmp_path):
    """Read bytes or text as the command line would, with the given flags."""
    from cbpgraph import _files
    from cbpgraph._cli import arguments

    def run(content, *flags):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return _files.load(arguments.parse(["test", str(path), *flags]))

    return run
