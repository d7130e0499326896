"""Exit status 1 means "fail" and nothing else."""

import errno
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rngcheck import cli

REPORT = Path(__file__).parent.parent / "render/released/sampler.json"


def run_into(output, *arguments):
    command = [sys.executable, "-m", "rngcheck", *arguments]
    done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)
    assert done.stderr.startswith("rngcheck: ")
    assert done.stderr.count("\n") == 1
    return done.returncode, done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs EPIPE")
@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["show", REPORT], 0), (["show", REPORT, "--json"], 0), (["list"], 141), (["--help"], 141)],
)
def test_a_closed_pipe(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as output:
        got, line = run_into(output, *arguments)
    assert (got, "closed early" in line) == (status, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [["show", REPORT], ["list"], ["--version"]])
def test_a_full_disk(arguments):
    with Path("/dev/full").open("wb") as output:
        status, line = run_into(output, *arguments)
    assert (status, "No space left" in line) == (2, True)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (MemoryError("Unable to allocate 149. GiB"), 2, "too little memory (Unable"),
        (OSError(errno.EMFILE, "Too many open files"), 2, "Too many open files"),
        (KeyError("oops"), 70, "a bug in rngcheck"),
    ],
)
def test_what_the_machine_lacks_is_no_bug(error, status, words, monkeypatch, capsys):
    def load(path):
        raise error

    monkeypatch.setattr("rngcheck.render.load", load)
    assert cli.run(["show", str(REPORT)]) == status
    printed = capsys.readouterr().err
    assert words in printed
    assert ("Traceback" in printed) == (status == 70)


def test_the_replay_of_a_cut_run_has_the_amount_and_no_clock(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("u.npy", np.random.default_rng(1).random(2 * 10**5))
    status = cli.run(shlex.split("sampler u.npy --law uniform --max-time=1e-6 --seed 3"))
    replay = capsys.readouterr().out.splitlines()[-1].split(None, 1)[1]
    assert replay == "rngcheck sampler u.npy --law uniform -n 131072 --seed 3"
    assert cli.run(shlex.split(replay)[1:]) == status == 0
