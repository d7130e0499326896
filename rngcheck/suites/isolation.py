"""Runs jobs side by side, each in a process of its own. That contains accidents, not malice."""

import faulthandler
import gc
import math
import multiprocessing
import os
import pickle
import re
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Generic, Literal, NoReturn, TypeVar

import cloudpickle

from rngcheck.engine.interrupts import uninterrupted
from rngcheck.engine.progress import show_progress
from rngcheck.errors import InputError, is_users
from rngcheck.suites.warming import Loaded

T = TypeVar("T")

START_METHOD = "fork" if hasattr(os, "fork") else "spawn"
# A job that is told to stop gets this long to end its producer and to hand in what it has.
_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.1
_TAIL_BYTES = 2000
_MOST_OUTPUT_BYTES = 2**20
_STACK = ".stack"


@dataclass(frozen=True)
class Job(Generic[T]):
    """`function()`, called in `folder`. Its process may grow by `memory` bytes."""

    function: Callable[[], T]
    seconds: float | None = None
    folder: Path | None = None
    memory: int | None = None


@dataclass(frozen=True)
class Ended(Generic[T]):
    """How a job ended. It was "refused" if it raised an InputError.

    `cause` says so in words. A job that was stopped may still have handed in a `result`.
    """

    how: Literal["returned", "refused", "raised", "crashed", "hung", "interrupted"]
    result: T | None = None
    cause: str = ""
    #: The tail of what it wrote to standard output and standard error.
    output: str = ""
    seconds: float = 0.0


def run_jobs(
    jobs: Sequence[Job[T]],
    workers: int = 1,
    on_end: Callable[[int, Ended[T]], None] = lambda index, ended: None,
) -> list[Ended[T]]:
    """How each job ended, in their order. Ctrl-C stops all of them, and keeps what is done."""
    ends: list[Ended[T]] = [Ended("interrupted", cause="the run was interrupted first")] * len(jobs)
    waiting = deque(enumerate(jobs))
    running: dict[int, _Running] = {}

    def advance() -> None:
        done = len(jobs) - len(waiting) - len(running)
        show_progress(done / len(jobs), f"{done} of {len(jobs)} checks done")
        with uninterrupted():
            while waiting and len(running) < workers:
                index, job = waiting.popleft()
                running[index] = _Running(job, Path(scratch, str(index)))
        wait([each.process.sentinel for each in running.values()], _POLL_SECONDS)
        for index in [index for index, each in running.items() if each.poll()]:
            with uninterrupted():
                ends[index], loaded = running.pop(index).finish()
            on_end(index, ends[index])
            if waiting and START_METHOD == "fork":
                loaded.load()

    with tempfile.TemporaryDirectory(prefix="rngcheck-", ignore_cleanup_errors=True) as scratch:
        try:
            while waiting or running:
                try:
                    advance()
                except KeyboardInterrupt:
                    waiting.clear()
                    for each in running.values():
                        each.stop(Ended("interrupted", cause="the run was interrupted"))
        finally:
            for each in running.values():
                each.kill()
    return ends


class _Running:
    """The parent's side of a job. Its answer and its output come through files."""

    def __init__(self, job: Job[Any], stem: Path) -> None:
        self.job, self.answer, self.output = job, stem, stem.with_suffix(".txt")
        self.output.touch()
        self.output.with_suffix(_STACK).touch()
        self.tail = b""
        self.stopped: Ended[Any] | None = None
        sent = job if START_METHOD == "fork" else cloudpickle.dumps(job)
        context: Any = multiprocessing.get_context(START_METHOD)
        self.process = context.Process(target=_serve, args=(sent, self.answer, self.output))
        self.process.start()
        self.began = time.monotonic()
        self.deadline = self.began + (job.seconds or math.inf)

    def poll(self) -> bool:
        """Enforces the limits, and is true once the job is over."""
        if self.output.stat().st_size > _MOST_OUTPUT_BYTES:
            self._read_tail()
        if not self.process.is_alive():
            return True
        if time.monotonic() < self.deadline:
            return False
        if self.stopped:
            return True
        self.stop(Ended("hung", cause=f"it had not finished after {self.job.seconds:g} s"))
        return False

    def stop(self, why: Ended[Any]) -> None:
        if self.stopped is None:
            self.stopped, self.deadline = why, time.monotonic() + _GRACE_SECONDS
            self.process.terminate()

    def kill(self) -> None:
        self.process.kill()
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.join()

    def finish(self) -> tuple[Ended[Any], Loaded]:
        self.kill()
        self._read_tail()
        try:
            ended, loaded = pickle.loads(self.answer.read_bytes())
        except Exception:  # There is no answer, or half of one.
            ended, loaded = Ended("crashed", cause=self._crash()), Loaded()
        self.process.close()
        if self.stopped:
            ended = replace(self.stopped, result=ended.result)
        output = self.tail.decode(errors="replace").strip()
        return replace(ended, output=output, seconds=time.monotonic() - self.began), loaded

    def _crash(self) -> str:
        if (status := self.process.exitcode) >= 0:
            return f"its process ended early, with exit status {status}"
        stack = self.output.with_suffix(_STACK).read_text(errors="replace")
        job = stack.partition(__file__)[0]  # The innermost frames come first.
        frames = re.findall(r'File "(.*)", (line \d+)', job)
        places = (f" in {Path(file).name}, {line}" for file, line in frames if is_users(file))
        place = next(places, "")
        return f"its process was ended by signal {-status} ({signal.strsignal(-status)}){place}"

    def _read_tail(self) -> None:
        """Also empties the file, so that a job that prints without end fills no disk."""
        with self.output.open("r+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            self.tail = (self.tail + file.read(_TAIL_BYTES))[-_TAIL_BYTES:]
            file.truncate(0)


def _serve(sent: Job[Any] | bytes, answer: Path, output: Path) -> NoReturn:
    """The child's side. It ends at once, whatever threads or exit handlers the job has left."""
    gc.freeze()  # A collection would touch, and so copy, all the parent's objects.
    own_id, before = os.getpid(), Loaded.now()
    try:
        _detach(output)
        job = pickle.loads(sent) if isinstance(sent, bytes) else sent
        _confine(job)
        ended = Ended("returned", job.function())
    except InputError as error:
        ended = Ended("refused", cause=str(error))
    except BaseException as error:
        if not isinstance(error, KeyboardInterrupt):
            traceback.print_exception(error)
        ended = Ended("raised", cause=traceback.format_exception_only(error)[0].strip())
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
    if os.getpid() == own_id:  # A job may itself have forked.
        answer.write_bytes(cloudpickle.dumps((ended, Loaded.now().since(before))))
    os._exit(0)


def _detach(output: Path) -> None:
    """Leave the terminal, and lead a group of processes that can be ended as one."""
    if hasattr(os, "setsid"):
        os.setsid()
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    written = os.open(output, os.O_WRONLY | os.O_APPEND)
    for number in (1, 2):
        os.dup2(written, number)
    sys.stdout, sys.stderr = (
        os.fdopen(number, "w", 1, "utf-8", "backslashreplace", closefd=False) for number in (1, 2)
    )
    faulthandler.enable(os.open(output.with_suffix(_STACK), os.O_WRONLY), all_threads=False)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_GRACE_SECONDS)
        os.killpg(0, signal.SIGKILL)


def _confine(job: Job[Any]) -> None:
    if job.folder is not None:
        os.chdir(job.folder)
    if job.memory is None:
        return
    # Only Linux has such a limit, and a lower one may already be in force.
    with suppress(ImportError, OSError, ValueError):
        import resource

        # What comes with the fork is ours. It grows with the number of cores and of jobs done.
        status = Path("/proc/self/status").read_text()
        limit = 1024 * int(status.partition("VmData:")[2].partition("kB")[0]) + job.memory
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
