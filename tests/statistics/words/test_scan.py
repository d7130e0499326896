"""The scan for bad stretches: its martingales, its joins, its null law and the faults that it
names.
"""

import base64
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.words.base import Pace
from rngcheck.statistics.words.scan import pieces
from rngcheck.statistics.words.scan.cuts import usual_counts
from rngcheck.statistics.words.scan.events import Event, events_for
from rngcheck.statistics.words.scan.martingales import martingales_of
from rngcheck.statistics.words.scan.statistic import Scan
from tests.support import assert_valid_p_values

MODULI = [2, 3, 6, 20, 256, 1000, 2**15, 2**31 - 1, 2**32, 10**12, 2**53, 2**64]
BLOCK = 2**14
LOG = b"12:04:55 WARN usb 1-2: device reset\n12:04:56 INFO rng: health test restarted\n"


def sound(modulus, size, seed=1):
    return np.random.default_rng(seed).integers(modulus, size=size, dtype=WordRange(modulus).dtype)


def blocks_of(values, modulus):
    starts = range(0, len(values), BLOCK)
    return [WordBlock(values[at : at + BLOCK], WordRange(modulus), at) for at in starts]


def scanned(values, modulus=2**32, word_bytes=None, pace=None):
    scan = Scan(WordRange(modulus), pace or Pace(), word_bytes)
    for block in blocks_of(values, modulus):
        scan.update(block)
    return scan


@pytest.mark.parametrize("modulus", MODULI)
def test_every_bet_is_fair_and_every_event_has_its_chance(modulus):
    counter = events_for(WordRange(modulus))
    values = sound(modulus, 2**16).astype(counter.dtype)
    row = np.empty(len(values) // counter.unit, np.uint8)
    for index, event in enumerate(counter.events):
        martingales, counts = martingales_of(event, 0), np.arange(event.trials + 1)
        law = stats.binom.logpmf(counts, event.trials, event.probability)
        growth = (
            special.logsumexp(law + np.outer(martingales.slopes, counts), axis=1) - martingales.fees
        )
        assert np.all((growth <= 1e-12) & (growth > -1e-5))
        counter.count(index, values, row)
        seen = stats.binomtest(int(row.sum()), len(row) * event.trials, event.probability)
        assert seen.pvalue > 1e-8, event


def test_usual_counts_are_the_binomial_quantiles():
    trials = 8 * (4 << np.arange(14))
    usual = usual_counts(Event("", 8, 0.375))
    assert usual[:, 0].tolist() == stats.binom.ppf(1e-6, trials, 0.375).tolist()
    assert usual[:, 1].tolist() == stats.binom.isf(1e-6, trials, 0.375).tolist()


@given(st.lists(st.integers(0, 8), min_size=3, max_size=30), st.randoms(use_true_random=False))
def test_pieces_joined_in_any_order_hold_the_best_of_all_stretches(counts, random):
    row, martingales = np.array(counts, np.uint8), martingales_of(Event("", 8, 0.5), 0)
    borders = [0, *sorted(random.sample(range(1, len(row)), 2)), len(row)]
    parts = []
    for start, stop in itertools.pairwise(borders):
        scores, cuts = (
            np.empty((len(martingales.slopes), pieces.FIELDS)),
            np.arange(stop - start + 1),
        )
        pieces.score_piece(
            row[start:stop], cuts, martingales.slopes, martingales.fees, start, 1, scores
        )
        parts.append(pieces.Pieces((pieces.Piece(start, stop, scores),)))
    (in_order,) = sum(parts, pieces.Pieces()).pieces
    (shuffled,) = sum(random.sample(parts, 3), pieces.Pieces()).pieces
    assert np.array_equal(in_order.scores, shuffled.scores)
    for slope, fee, scores in zip(
        martingales.slopes, martingales.fees, in_order.scores, strict=True
    ):
        sums = np.cumsum([0, *(slope * row - fee)])
        assert scores[pieces.BEST] == np.triu(sums - sums[:, None]).max()
        start, stop = scores[[pieces.BEST_START, pieces.BEST_STOP]].astype(int)
        assert sums[stop] - sums[start] == scores[pieces.BEST]


@pytest.mark.parametrize("modulus", MODULI)
def test_p_values_hold_under_the_null(modulus):
    sizes = [int(2 ** (5 + seed % 12)) + seed for seed in range(36)]
    found = [scanned(sound(modulus, size, size), modulus).evaluate().p_value for size in sizes]
    assert_valid_p_values(found, informative=False)


def leaning(rng, size):
    return np.packbits(rng.random(8 * size) < 0.5625).tobytes()


def sticky(rng, size):
    return np.packbits(np.bitwise_xor.accumulate(rng.random(8 * size) < 0.3)).tobytes()


# Each fault, with a length at which it must be found wherever it lies.
FAULTS = {
    "stuck at 0x00": (lambda rng, size: bytes(size), 40),
    "stuck at 0xff": (lambda rng, size: b"\xff" * size, 40),
    "stuck at 0x5a": (lambda rng, size: b"\x5a" * size, 48),
    "the bytes": (lambda rng, size: (b"\xde\xad\xbe\xef" * size)[:size], 64),
    "there is text": (lambda rng, size: (LOG * size)[:size], 96),
    "there is hex text": (lambda rng, size: rng.bytes(size).hex().encode()[:size], 72),
    "text, such as": (lambda rng, size: base64.b64encode(rng.bytes(size))[:size], 72),
    "bits are ones": (leaning, 4096),
    "differ from the next": (sticky, 512),
}


@pytest.mark.parametrize("says", FAULTS)
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32), scale=st.sampled_from([1, 3, 10]), on_border=st.booleans())
def test_a_fault_is_found_and_placed_at_any_alignment(says, seed, scale, on_border):
    rng, (fault, least) = np.random.default_rng(seed), FAULTS[says]
    data, size = np.frombuffer(bytearray(rng.bytes(16 * BLOCK)), np.uint8), least * scale
    at = 8 * BLOCK - rng.integers(size) if on_border else rng.integers(len(data) - size)
    data[at : at + size] = np.frombuffer(fault(rng, size), np.uint8)
    found = scanned(data.view(np.uint32), word_bytes=4).evaluate()
    assert found.p_value < 1e-9
    # A repeating pattern shows anew in each block, so a short part before a border may be left out.
    unseen = least // 2 * (on_border and says == "the bytes")
    assert abs(found.details["offset"] - at) <= 16 + least // 4 + unseen
    assert abs(found.details["length"] - size) <= 32 + least // 2 + unseen
    assert says in found.message or scale == 1


def test_a_buffer_that_is_sent_twice():
    words = sound(2**32, 4 * BLOCK)
    words[20_003:20_019] = words[19_987:20_003]
    found = scanned(words).evaluate()
    assert found.p_value < 1e-20
    assert "a copy of earlier data" in found.message
    assert found.details.items() >= {"offset": 20_004, "length": 14, "unit": "values"}.items()


@pytest.mark.parametrize("modulus", MODULI)
def test_any_range_shows_a_stuck_value_and_a_lean(modulus):
    stuck, low = sound(modulus, 3 * BLOCK), sound(modulus, 3 * BLOCK)
    stuck[BLOCK - 45 : BLOCK + 55] = modulus - 1
    low[5000:6000] = np.minimum(low[5000:6000], low[-1000:]) // 2
    for values, at in ((stuck, BLOCK - 45), (low, 5000)):
        found = scanned(values, modulus).evaluate()
        assert found.p_value < 1e-9
        assert abs(found.details["offset"] - at) < 100


def test_a_slight_lean_is_followed_over_many_blocks():
    bits = np.random.default_rng(1).random(2**23, np.float32)
    bits[2**21 : 3 * 2**21] -= 0.003
    found = scanned(np.packbits(bits < 0.5).view(np.uint32)).evaluate()
    assert found.p_value < 1e-9
    assert found.details["length"] == pytest.approx(2**17, rel=0.2)


def test_copies_merge_to_one_result_in_bounded_memory():
    words = sound(2**32, 64 * BLOCK)
    words[9 * BLOCK - 5 : 9 * BLOCK + 7] = 0
    whole = scanned(words)
    copies = [whole.blank() for _ in range(3)]
    for block, copy in zip(blocks_of(words, 2**32), sound(3, 64), strict=True):
        copies[copy].update(block)
    for copy in copies[:2]:
        copies[2].merge(copy)
    assert (copies[2].evaluate(), copies[2].figures()) == (whole.evaluate(), whole.figures())
    assert len(pickle.dumps(whole)) < len(pickle.dumps(scanned(words[:BLOCK]))) + 200
    (bad,) = (each for each in whole.figures()[0].panels[0].layers if each.role == "fault")
    assert np.abs(np.array(bad.x) - 9 * BLOCK).max() < BLOCK / 2


def test_basic_events_see_text_in_blocks_that_the_others_leave_out():
    words = sound(2**32, 2**21)
    words[2**20 + 99 : 2**20 + 355] = np.frombuffer((LOG * 20)[:1024], np.uint32)
    pace = Pace(0, 32)
    assert not pace.takes(2**20)
    found = scanned(words, pace=pace).evaluate()
    assert found.p_value < 1e-9
    assert "there is text" in found.message
