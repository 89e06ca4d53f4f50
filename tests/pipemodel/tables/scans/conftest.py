import pytest


@pytest.fixture
def attached(one, tmp_path):
    """The table of a 300 x 10 mm pipe whose `column` names a file with this content."""

    def attached(content, column="depth_map", **cells):
        name = "scan.csv"
        if isinstance(content, str | bytes):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            name = content.name
        return one({column: name} | cells)

    return attached
