import pytest

from rngcheck.spelling import Caller, called_by


@pytest.fixture(autouse=True)
def flags_as_written():
    """The readers write their advice as flags. test_spelling.py has what other callers see."""
    with called_by(Caller("command line")):
        yield
