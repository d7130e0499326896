"""Against a real Dask scheduler and two workers on loopback, which these tests start."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import rngcheck
from rngcheck import cli

pytestmark = pytest.mark.slow

DASK = str(Path(sys.executable).with_name("dask"))
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    shared = [*LOCAL, "--scheduler-file", str(folder / "scheduler.json")]
    worker = [DASK, "worker", *shared, "--nthreads", "1", "--no-nanny"]
    with ExitStack() as stack:
        for command in ([DASK, "scheduler", *shared, "--port", "0"], worker, worker):
            process = stack.enter_context(
                subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
        client = stack.enter_context(
            Client(scheduler_file=shared[-1], timeout=120, set_as_default=False)
        )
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
