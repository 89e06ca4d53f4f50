import pytest

from benchmarks import sampling


@pytest.fixture(scope="session")
def make_pipe():
    return sampling.make_pipe
