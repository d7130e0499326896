"""What rngcheck raises."""

import difflib
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from rngcheck.deadline import Wait, interruptible
from rngcheck.spelling import Caller, for_caller


class InputError(ValueError):
    """Something the user gave cannot be checked. The message is one line that names the cause."""

    #: For whom the message spells its options. None is whoever reads it.
    caller: Caller | None = None

    def __str__(self) -> str:
        return for_caller(super().__str__(), self.caller)


class SubjectError(InputError):
    """The subject itself raised. If that comes late, the run still has a report."""


class SuiteError(InputError):
    """All that is wrong with a suite file, with one line for each problem."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InternalError(RuntimeError):
    """A bug in rngcheck, such as a p-value outside [0, 1]. It never counts as a pass."""


class FormulaWarning(UserWarning):
    """A claim's formula could not be typeset."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not in `known`, suggesting the nearest one."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(name.lower(), names, n=1):
        return InputError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    choices = f"; choose from {', '.join(names)}" if 0 < len(names) <= 16 else ""
    return InputError(f"unknown {kind} {name!r}{choices}")


def user_code(role: str) -> AbstractContextManager[None]:
    """Turn an exception in a user's law or file into an InputError that shows their line.

    If the call outlasts the run's time limit, it ends with `deadline.OutOfTime`.
    """
    return _guarded(role, Wait(), InputError)


def subject_code(
    role: str, size: int = 1, progress: Callable[[], int] = int, shown: str = ""
) -> AbstractContextManager[None]:
    """The same for the subject, which may also hang. `progress()` counts values toward `size`.

    Calls of one `role` are expected to take alike. An error names `shown` in its place, if given.
    """
    return _guarded(shown or role, Wait(role, size, progress), SubjectError)


@contextmanager
def _guarded(role: str, wait: Wait, kind: type[InputError]) -> Iterator[None]:
    try:
        with interruptible(wait):
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        detail = " ".join(str(error).split())
        cause = f"{type(error).__name__}: {detail}" if detail else type(error).__name__
        notes = "".join(f"; {' '.join(note.split())}" for note in getattr(error, "__notes__", ()))
        raise kind(f"{role} raised {cause}{users_line(error)}{notes}") from error


def is_users(filename: str) -> bool:
    """False for our own code, and for that of Python and of installed libraries."""
    package = Path(__file__).parent
    libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    not_theirs = (f"{package}/", str((package / "generators").resolve()), "<frozen", *libraries)
    return not filename.startswith(not_theirs) and not filename.endswith(".pyx")


def users_line(error: BaseException) -> str:
    """Such as ` (mine.py, line 3: return 1 / x)`, or nothing if no line of theirs was running."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_users(frame.filename):
            code = f": {frame.line}" if frame.line else ""
            return f" ({Path(frame.filename).name}, line {frame.lineno}{code})"
    return ""
