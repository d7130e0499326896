"""However a stream is shared out, and wherever it is cut, the result is that of one process."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import check_generator
from rngcheck.checks.generator import batteries
from rngcheck.checks.generator.rounds import Rounds
from rngcheck.deadline import current_limits
from rngcheck.engine.looks import look_targets
from rngcheck.generators import clock
from rngcheck.sources.words.block import LARGEST_BLOCK
from rngcheck.statistics.base import Evidence
from rngcheck.statistics.words.base import Prefix
from rngcheck.statistics.words.deepening import Deepening
from tests.support import Copying, finding, take_steps_early


@given(st.integers(1, 300), st.integers(0, 31), st.integers(1, 2**38), st.booleans())
def test_stretches_tile_the_stream_on_borders_of_blocks_seeds_and_looks(workers, k, more, is_timed):
    grain = 2**k
    looks = look_targets(batteries.FIRST_LOOK, None, batteries.SPARSE_LOOKS)
    at = start = next(each for each in looks if each >= grain)
    rounds, stretches, looked = Rounds(workers, grain, start + more, is_timed), [], []
    while following := rounds.following(at, at):
        stretches += following.stretches
        at = following.span.stop
        assert at == stretches[-1].stop
        looked += [at] * following.is_look
    assert (stretches[0].start, at) == (start, start + more)
    for one, other in pairwise(stretches):
        assert one.stop == other.start
        assert one.stop % max(grain, min(one.stop, LARGEST_BLOCK)) == 0
    looks = look_targets(batteries.FIRST_LOOK, start + more, batteries.SPARSE_LOOKS)
    assert looked == [each for each in looks if each > start]


def short_from(last_seed, size):
    def make(seed):
        source = np.random.PCG64(seed)
        return source.random_raw(size) if seed == last_seed else source

    return make


def dice(seed):
    rng = np.random.default_rng(seed)
    return lambda n: rng.integers(1, 7, n)


def flawed_from(first_seed):
    return lambda seed: np.random.PCG64(min(seed, first_seed))


SUBJECTS = {
    "jumping": (np.random.PCG64, {"max_bytes": 10**8}),
    "steps between seeds": (np.random.SFC64, {"max_bytes": 2**27, "reseed_every": 2**22}),
    "a step at the handover": (np.random.SFC64, {"max_bytes": 2**28, "reseed_every": 2**23}),
    "an inferred range": (dice, {"max_bytes": 2**25, "reseed_every": 2**12}),
    "data that ends": (short_from(7, 12345), {"max_bytes": 2**27, "reseed_every": 2**20}),
    "a late fault": (flawed_from(3), {"max_bytes": 2**28, "reseed_every": 2**20}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("workers", "name"), list(enumerate(SUBJECTS, 1)))
def test_a_pool_gives_the_whole_report_of_one_process(workers, name, monkeypatch):
    take_steps_early(monkeypatch, 5 * LARGEST_BLOCK)
    subject, options = SUBJECTS[name]
    alone = check_generator(subject, "deep", seed=1, **options)
    assert alone.count > batteries.FIRST_LOOK
    assert (alone.verdict == "fail") == (name == "a late fault")
    assert check_generator(subject, "deep", seed=1, executor=Copying(workers), **options) == alone


class Search(Prefix):
    name, looks_for = "search", "Nothing."

    def __init__(self, word_range, p_value, meanwhile=bool):
        super().__init__(word_range, 100)
        self.p_value, self.meanwhile = p_value, meanwhile

    def study(self, block):
        self.meanwhile()
        return Evidence(self.p_value, "searched")


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize("stopped", ["time", "interrupt"])
def test_a_search_gives_way_and_the_run_replays_without_it(stopped, threads, monkeypatch):
    released, limits = threading.Event(), []

    def never_ending():
        if released.is_set():
            return
        if stopped == "time":
            limits[0].ends = clock.now()
        else:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        released.wait()  # Like a compiled loop, this cannot be broken into.

    def battery(words, *arguments):
        limits.append(current_limits())
        return [Deepening(Search(words, 1), {2**16: lambda: Search(words, 0, never_ending)})]

    monkeypatch.setattr(batteries, "battery", battery)
    with ThreadPoolExecutor(2) as pool:
        options = {"level": "deep", "seed": 1, "executor": pool if threads else None}
        cut = check_generator(np.random.PCG64, max_time=1000, **options)
        released.set()
        assert (cut.stopped, cut.count, finding(cut, "search").status) == (stopped, 2**17, "pass")
        again = check_generator(np.random.PCG64, **cut.pinned, **options)
        assert again.findings == cut.findings
        further = check_generator(np.random.PCG64, max_bytes=8 * (cut.count + 1), **options)
        assert finding(further, "search").status == "fail"
