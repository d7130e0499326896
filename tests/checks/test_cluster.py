"""Against a real Dask scheduler and two workers on loopback, which these tests start."""

import json
import os
import pickle
import select
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from distributed import Client

import rngcheck
from rngcheck import cli, laws
from rngcheck.checks.generator import rounds
from rngcheck.deadline import Limits, OutOfTime, current_limits, deadline, raise_if_late
from rngcheck.engine.executors import ordered_map
from rngcheck.engine.progress import watching
from rngcheck.generators import clock
from tests.support import take_steps_early

pytestmark = pytest.mark.slow

DASK = str(Path(sys.executable).with_name("dask"))
WORKER = ("worker", "--nthreads", "1", "--no-nanny")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def scheduler_file(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster") / "scheduler.json"


@pytest.fixture(scope="module")
def start(scheduler_file):
    def start(*words):
        command = [DASK, *words, *LOCAL, "--scheduler-file", scheduler_file]
        process = subprocess.Popen(command, cwd=scheduler_file.parent, stderr=subprocess.DEVNULL)
        stack.callback(stack.enter_context(process).kill)

    with ExitStack() as stack:
        yield start


@pytest.fixture(scope="module")
def client(start, scheduler_file):
    for words in (("scheduler", "--port", "0"), WORKER, WORKER):
        start(*words)
    with Client(scheduler_file=str(scheduler_file), timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


CHECKS = {
    "jumping": lambda **o: rngcheck.check_generator(np.random.PCG64, "deep", max_bytes=2**27, **o),
    "odd end": lambda **o: rngcheck.check_generator(np.random.PCG64, max_bytes=150_000_000, **o),
    "reseeded": lambda **o: rngcheck.check_generator(
        lambda seed: np.random.SFC64(seed), max_bytes=2**26, reseed_every=2**20, **o
    ),
    "sampler": lambda **o: rngcheck.check_sampler(
        lambda rng, n: rng.poisson(1e7, n), "poisson(1e7)", n=2**20, **o
    ),
    "estimator": lambda **o: rngcheck.check_estimator(
        lambda rng, n: rng.random(n).mean(), 0.5, n=1024, replicates=64, **o
    ),
    "streams": lambda **o: rngcheck.check_streams(
        lambda i: np.random.PCG64(i), 200, length=256, **o
    ),
    "nist": lambda **o: rngcheck.check_nist(np.random.PCG64, 20_000, sequences=5, **o),
    "theorem": lambda **o: rngcheck.verify_theorem("two-envelopes", **o),
}


def outcome(report):
    return (
        report.verdict,
        report.count,
        report.notes,
        [(each.test, each.status, each.message) for each in report.findings],
    )


@pytest.mark.parametrize("check", CHECKS.values(), ids=CHECKS)
def test_workers_give_the_result_of_one_process(client, check):
    alone, spread = check(seed=1), check(seed=1, executor=client)
    assert outcome(spread) == outcome(alone)
    assert [each.p_value for each in spread.findings] == pytest.approx(
        [each.p_value for each in alone.findings]
    )


def test_a_source_that_cannot_be_split_says_so(client):
    report = rngcheck.check_generator(np.random.SFC64, max_bytes=2**17, seed=1, executor=client)
    assert "cannot be split" in report.notes[-1]


def test_a_users_file_reaches_the_workers(client, tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def draw(rng, n): return rng.normal(size=n)\n")
    line = [
        "sampler",
        f"{tmp_path}/mine.py:draw",
        "--law",
        "norm",
        "-n",
        "2**16",
        "--seed",
        "1",
        "--json",
    ]
    results = []
    for where in ([], ["--scheduler", client.scheduler.address], ["--workers", "2"]):
        assert cli.run([*line, *where]) == 0
        results.append(
            [each["message"] for each in json.loads(capsys.readouterr().out)["findings"]]
        )
    assert results[0] == results[1] == results[2]


def test_a_reference_travels_once_and_is_cleared_away(client, monkeypatch):
    sizes, submit = [], client.submit

    def measured(function, *arguments, **options):
        sizes.append(len(pickle.dumps(function)))
        return submit(function, *arguments, **options)

    published = mock.Mock(wraps=client.publish_dataset)
    monkeypatch.setattr(client, "submit", measured)
    monkeypatch.setattr(client, "publish_dataset", published)
    reference = np.random.default_rng(0).normal(size=2**17)
    report = rngcheck.check_sampler(
        lambda rng, n: rng.normal(size=n), laws.like(reference), 2**17, seed=1, executor=client
    )
    assert report.passed
    assert len(sizes) > 2
    assert sum(sizes) < reference.nbytes / 10
    assert (published.call_count, client.list_datasets()) == (1, ())


def test_a_workers_compiling_does_not_use_up_the_time(client):
    def compiles(task):
        with clock.standing_still():
            time.sleep(7)
        raise_if_late()
        return task

    with deadline(Limits(clock.now() + 5)):
        assert list(ordered_map(compiles, [1, 2], client)) == [1, 2]
        raise_if_late()


def test_a_run_that_the_clock_cuts_replays_without_workers(client):
    def cut_short(fraction, text):
        if text == "64 MiB read":
            current_limits().ends = clock.now()

    with watching(cut_short):
        cut = rngcheck.check_generator(
            np.random.PCG64, "deep", max_time=1e4, seed=1, executor=client
        )
    assert (cut.verdict, cut.stopped) == ("pass", "time")
    assert cut.count >= 2**23
    again = rngcheck.check_generator(np.random.PCG64, "deep", seed=1, **cut.pinned)
    assert (again.findings, again.bounds) == (cut.findings, cut.bounds)


def test_workers_in_this_process_get_no_second_credit_for_compiling():
    def compiles(task):
        with clock.standing_still():
            time.sleep(0.3 * (task == 0))
        time.sleep(0.2)

    here = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with (
        Client(processes=False, protocol="tcp", set_as_default=False, **here) as client,
        deadline(Limits(clock.now() + 1)),
        pytest.raises(OutOfTime),
    ):
        [raise_if_late() for _ in ordered_map(compiles, range(40), client)]


@pytest.fixture
def spare_worker(client, start):
    """A third worker, as the test is going to kill one."""
    start(*WORKER)
    client.wait_for_workers(3, timeout=120)


@pytest.mark.usefixtures("spare_worker")
def test_a_worker_that_dies_with_tables_and_searches_changes_nothing(client, tmp_path, monkeypatch):
    here, marker = os.getpid(), tmp_path / "killed"

    def make(seed):
        if seed == 1 + 25 and os.getpid() != here:
            with suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os._exit(1)
        return np.random.SFC64(seed)

    take_steps_early(monkeypatch, 2**23)
    # So that the workers hold the results of earlier rounds by then.
    monkeypatch.setattr(rounds, "_ROUNDS_AHEAD", 2**-20)
    options = {"level": "deep", "max_bytes": 2**28, "reseed_every": 2**20, "seed": 1}
    spread = rngcheck.check_generator(make, executor=client, **options)
    assert (marker.exists(), len(client.nthreads())) == (True, 2)
    assert spread == rngcheck.check_generator(make, **options)


def test_a_subject_that_sleeps_on_a_worker_is_a_hang_at_the_time_limit(client, tmp_path):
    here, asleep = os.getpid(), tmp_path / "asleep"
    asleep.touch()

    def draw(rng, n):
        while os.getpid() != here and asleep.exists():
            select.select([], [], [], 6)  # No exception reaches a thread in here.
        return rng.normal(size=n)

    rngcheck.check_sampler(lambda rng, n: rng.normal(size=n), "norm", 2**16, executor=client)
    report = rngcheck.check_sampler(draw, "norm", max_time=4, executor=client)
    asleep.unlink()
    assert report.verdict == "inconclusive"
    assert "seems to hang" in report.diagnosis


def test_a_worker_killed_in_mid_run_changes_nothing(client, tmp_path):
    here, marker = os.getpid(), tmp_path / "killed"

    def estimate(rng, n):
        if n == 1024 and os.getpid() != here:
            try:
                marker.touch(exist_ok=False)
                os._exit(1)
            except FileExistsError:
                pass
        return rng.random(n).mean()

    options = {"truth": 0.5, "n": 1024, "replicates": 64, "seed": 1}
    spread = rngcheck.check_estimator(estimate, executor=client, **options)
    assert (marker.exists(), len(client.nthreads())) == (True, 1)
    assert spread.findings == rngcheck.check_estimator(estimate, **options).findings


def test_an_unreachable_scheduler_is_a_clear_error(capsys):
    # A port of our own that is bound but not listening refuses every connection.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert (
            cli.run(["theorems", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}"]) == 2
        )
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
