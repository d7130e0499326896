"""A program as the subject: its command line, its process, and what a run learns from its end."""

import math
import os
import re
import select
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from rngcheck.breaks import is_broken, until_break
from rngcheck.deadline import FIRST_CALL_SECONDS, GRACE_SECONDS, HANG_FACTOR, Hung, current_limits
from rngcheck.errors import InputError, SubjectError
from rngcheck.generators import clock

#: A program that has given its output gets so long to exit, as under a leak checker.
EXIT_SECONDS = 2.0
# It is taken for endless if it gives so much more than was read, or still writes so much later.
_SURPLUS_BYTES, _SURPLUS_SECONDS = 2**20, 0.25
_POLL_SECONDS = 0.05
_TAIL_BYTES, _TAIL_LINES = 1024, 10
# Seeds from 1 to this fit a C int, and suit a multiplicative generator modulo 2^31 - 1.
_LARGEST_SEED = 2**31 - 2
_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_SHELL_SYNTAX = re.compile(r"[|&;<>`$]")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# Its input ends when this process does, so even a SIGKILL of rngcheck leaves no producer behind.
_GUARD = ("/bin/sh", "-c", 'read _; kill -s KILL -- "-$0"')


class CommandError(SubjectError):
    """The program crashed. However early that comes, the run has a report."""

    def __init__(self, message: str, last_errors: str = "") -> None:
        super().__init__(message)
        self.last_errors = last_errors


@dataclass(frozen=True)
class Command:
    """A program whose standard output is read like a file, in this `format` and `column`."""

    words: tuple[str, ...]
    seed: int
    format: str | None = None
    column: str | None = None
    name = "the command"

    @classmethod
    def of(cls, text: str, seed: int, format: str | None, column: str | None) -> "Command":
        """Split `text` as a POSIX shell would."""
        try:
            words = shlex.split(text)
        except ValueError as error:
            raise InputError(f"cannot split --command into words: {str(error).lower()}") from None
        if not words:
            raise InputError("--command is empty")
        if syntax := _SHELL_SYNTAX.search(_QUOTED.sub("", text)):
            raise InputError(
                f"--command runs with no shell, so {syntax[0]!r} has no meaning in it; for a pipe, "
                f"a redirection or a variable, give the command as sh -c {shlex.quote(text)}"
            )
        return cls(tuple(words), seed, format, column)

    @property
    def own_seed(self) -> int:
        """What `{seed}` becomes."""
        return (self.seed - 1) % _LARGEST_SEED + 1

    def has(self, placeholder: str) -> bool:
        return any(f"{{{placeholder}}}" in word for word in self.words)

    def filled(self, placeholder: str, value: int) -> "Command":
        words = (word.replace(f"{{{placeholder}}}", str(value)) for word in self.words)
        return replace(self, words=tuple(words))

    def seeded(self, seed: int) -> "Command":
        return replace(self, seed=seed)

    def stream(self, index: int) -> "Command":
        """Streams differ in their `{index}`, or else have consecutive seeds."""
        return self.filled("index", index) if self.has("index") else self.seeded(self.seed + index)

    def start(self, is_timed: bool = True) -> "Producer":
        """If it `is_timed`, the output is cut once the run's time budget is spent waiting."""
        limits = current_limits()
        budget = limits.time_budget if limits and is_timed else None
        return Producer(self.filled("seed", self.own_seed).words, budget or math.inf)


class Producer:
    """A running program as a binary file. Closing it ends the program and its children.

    A crash looks like the end of the output, so that all that came before it is tested. The run's
    `Watch` is told. A worker has none, so there `close` raises the CommandError.
    """

    def __init__(self, words: tuple[str, ...], time_budget: float) -> None:
        self.shown, self._time_left = shlex.join(words), time_budget
        self._fault, self._longest_wait = "", 0.0
        self.has_ended = self.has_written = self.is_late = self._is_closed = False
        self._errors, self._watch = b"", _watch.get()
        self._process = process = _started(words)
        assert process.stdout
        assert process.stderr
        self._output, self._error_pipe = process.stdout.fileno(), process.stderr.fileno()
        self._guard: subprocess.Popen[bytes] | None = None
        self._pipes = select.poll()
        for pipe in (self._output, self._error_pipe):
            self._pipes.register(pipe, select.POLLIN)
        if self._watch is not None:
            self._watch.running.append(self)
        with suppress(OSError):
            self._guard = subprocess.Popen(
                (*_GUARD, str(process.pid)),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    @property
    def crash(self) -> CommandError | None:
        message = f"`{self.shown}` {self._fault}"
        return CommandError(message, self.last_errors) if self._fault else None

    @property
    def is_cut(self) -> bool:
        """True if the output may stop in the middle of a value."""
        return self.is_late or bool(self._fault)

    @property
    def last_errors(self) -> str:
        """The tail of its standard error, as one printable line."""
        text = _COLOUR.sub("", self._errors[-_TAIL_BYTES:].decode(errors="replace"))
        lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        is_whole = len(self._errors) <= _TAIL_BYTES and len(lines) <= _TAIL_LINES
        tail = ("" if is_whole else "…") + " | ".join(lines[-_TAIL_LINES:])
        return "".join(each if each.isprintable() else repr(each)[1:-1] for each in tail)

    def fileno(self) -> int:
        return self._output

    def readinto(self, view: memoryview) -> int:
        if self.has_ended or self._time_left < 0:
            self.is_late = not self.has_ended
            return 0
        # A run with no clock has no watchdog, and nobody is there to see a program hang.
        patience = max(FIRST_CALL_SECONDS, HANG_FACTOR * self._longest_wait)
        started = clock.now()
        if not self._await_output(math.inf if current_limits() else started + patience):
            raise Hung(f"{Command.name} gave nothing for {patience:.1f} s")
        waited = clock.now() - started
        self._longest_wait = max(self._longest_wait, waited)
        # The wait for a program to start says nothing of its speed.
        self._time_left -= waited if self.has_written else 0
        got = self._read(view)
        self.has_written |= got > 0
        return got

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        is_hurried = is_broken() or not isinstance(sys.exception(), Exception | None)
        try:
            if not (self.has_ended or self.is_late or is_hurried):
                with until_break():
                    self._let_finish()
            self._note_status(self._process.poll())
        finally:
            self._end()
        if self._watch is None and self.crash and not is_hurried:
            raise self.crash

    def _await_output(self, until: float) -> bool:
        last_alive = clock.now()
        while (now := clock.now()) < until:
            if self._output in self._listen(_POLL_SECONDS):
                return True
            if (status := self._process.poll()) is None:
                last_alive = now
            elif status or now > last_alive + EXIT_SECONDS:
                # It is gone, and a child that writes nothing keeps the pipe open.
                os.set_blocking(self._output, False)
                return True
        return False

    def _listen(self, seconds: float) -> list[int]:
        """The pipes that can be read. Standard error is, so that it never blocks the program."""
        ready = [pipe for pipe, _ in self._pipes.poll(1000 * seconds)]
        if self._error_pipe in ready:
            if not (errors := os.read(self._error_pipe, 2**16)):
                self._pipes.unregister(self._error_pipe)
            self._errors = (self._errors + errors)[-_TAIL_BYTES - 1 :]
        return ready

    def _read(self, view: memoryview | bytearray) -> int:
        got = 0
        with suppress(BlockingIOError):
            got = os.readv(self._output, [view])
        if not got:
            self.has_ended = True
            self._pipes.unregister(self._output)
            if (status := self._await_exit(EXIT_SECONDS)) is None:
                self._fault = "closed its output but did not exit"
            elif not (status or self.has_written):
                self._fault = "exited with status 0 and no output"
            self._note_status(status)
        return got

    def _await_exit(self, seconds: float) -> int | None:
        until, pause = clock.now() + seconds, _POLL_SECONDS / 64
        while self._process.poll() is None and clock.now() < until:
            self._listen(pause := min(2 * pause, _POLL_SECONDS))
        return self._process.returncode

    def _let_finish(self) -> None:
        """A program that has given all that was asked for may still crash on its way out."""
        limits, started = current_limits(), clock.now()
        ends = max(limits.ends, started) if limits and limits.ends else math.inf
        until = min(started + EXIT_SECONDS, ends + GRACE_SECONDS)
        surplus, scrap = 0, bytearray(2**16)
        while not self.has_ended and surplus <= _SURPLUS_BYTES and self._await_output(until):
            surplus += self._read(scrap)
            if clock.now() > started + _SURPLUS_SECONDS:
                break

    def _note_status(self, status: int | None) -> None:
        if status:
            self._fault = _in_words(status)

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, number)

    def _end(self) -> None:
        with suppress(KeyError):
            self._pipes.unregister(self._output)
        try:
            self._listen(0)  # What it says of our signal is of no interest.
            errors = self._errors
            self._signal(signal.SIGTERM)
            self._await_exit(GRACE_SECONDS)
            self._errors = errors
        finally:
            self._signal(signal.SIGKILL)
            for process in filter(None, (self._guard, self._process)):
                with process:  # This closes its pipes, and waits for it.
                    process.kill()
            if self._watch is not None:
                self._watch.note_end(self)


def _started(words: tuple[str, ...]) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that one signal reaches all its children and Ctrl-C none."""
    if os.name != "posix":
        raise InputError("--command needs Linux, macOS or WSL; pipe the output into rngcheck")
    try:
        return subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        program, cause = words[0], getattr(error, "strerror", None) or str(error)
        if isinstance(error, FileNotFoundError):
            cause = _why_missing(program)
        raise InputError(f"cannot run {program}: {cause}") from None


def _why_missing(program: str) -> str:
    if os.path.lexists(program):
        is_path = os.sep in program
        return "its interpreter is missing" if is_path else f"it is not on PATH; give ./{program}"
    return "no such program" + "; to set a variable, begin with env" * ("=" in program)


def _in_words(status: int) -> str:
    if status > 0:
        return f"exited with status {status}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name} (signal {-status})"
    return f"was killed by signal {-status}"


@dataclass
class Watch:
    """The programs of one run. Of those that have ended, `witness` has the most to say of why."""

    running: list[Producer] = field(default_factory=list)
    witness: Producer | None = None

    def note_end(self, producer: Producer) -> None:
        self.running.remove(producer)
        self.witness = max(
            filter(None, (producer, self.witness)),
            key=lambda each: (each.crash is not None, each.is_late, each.has_ended),
        )

    def end_all(self) -> None:
        with ExitStack() as stack:
            for producer in self.running[:]:
                stack.callback(producer.close)


_watch: ContextVar[Watch | None] = ContextVar("commands", default=None)


@contextmanager
def watching_commands() -> Iterator[Watch]:
    """The scope of one run, which no program outlives."""
    token = _watch.set(watch := Watch())
    try:
        yield watch
    finally:
        _watch.reset(token)
        watch.end_all()
