"""Assertions shared by the tests of all statistics."""

from concurrent.futures import Executor, Future
from functools import partial

import cloudpickle
import numpy as np
from scipy import stats

from rngcheck.checks.generator.depth import Depth
from rngcheck.sources.words.block import WordBlock
from rngcheck.sources.words.word_range import WordRange
from rngcheck.statistics.words.deepening import Deepening


def assert_valid_p_values(p_values, informative=True):
    """Under the null P(p ≤ t) ≤ t, within binomial error at the 1e-6 level.

    An `informative` p-value must also fall below 1/2 at times, which a constant 1 would not.
    """
    p_values = np.asarray(p_values, dtype=float)
    assert np.all((p_values >= 0) & (p_values <= 1))
    for level in (1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5):
        allowed = stats.binom.isf(1e-6, p_values.size, level)
        assert np.sum(p_values <= level) <= allowed, f"too many p-values below {level}"
    if informative:
        assert p_values.min() < 0.5


def finding(report, test):
    """The one finding named `test`."""
    (match,) = (each for each in report.findings if each.test == test)
    return match


def evaluated(statistic, values, word_range=None):
    """The result of a statistic on words, 32-bit unless said, fed in the blocks of a real run."""
    start = 0
    while start < len(values) and not statistic.finished:
        size = max(start, 2**14)
        block = WordBlock(values[start : start + size], word_range or WordRange(2**32), start)
        statistic.update(block)
        start += size
    return statistic.evaluate()


def packed(outputs, units):
    """Narrow outputs in the words that `units` describes."""
    lanes = outputs.astype(np.uint64).reshape(-1, units.in_a_word)
    shifts = units.bits * np.arange(units.in_a_word, dtype=np.uint64)
    words = (lanes << shifts[:: -1 if units.high_first else 1]).sum(axis=1)
    return words.astype(WordRange(2**units.word_bits).dtype)


def rotated(words, turn):
    return words << turn | words >> 8 * words.itemsize - turn


def before_the_hang(report):
    """The findings on what came from a subject that then hung, which earns no pass."""
    ending, *findings = report.findings
    assert (report.verdict, report.stopped) == ("inconclusive", "time")
    assert (ending.test, "seems to hang" in ending.message) == ("ending", True)
    assert "max_time=" in report.replay
    return tuple(findings)


#: What Jenkins's junit-10.xsd lets each element have: attributes that it needs, others, children.
_JUNIT = {
    "testsuites": ("", "name time tests failures errors", "testsuite"),
    "testsuite": (
        "name tests failures errors",
        "time skipped timestamp hostname",
        "properties testcase system-out",
    ),
    "properties": ("", "", "property"),
    "property": ("name value", "", ""),
    "testcase": ("name", "classname time", "skipped error failure system-out"),
    **dict.fromkeys(("skipped", "error", "failure"), ("", "type message", "")),
    "system-out": ("", "", ""),
}


def assert_jenkins_reads(root):
    for element in root.iter():
        needed, optional, children = (set(each.split()) for each in _JUNIT[element.tag])
        assert needed <= element.attrib.keys() <= needed | optional, element.tag
        assert {child.tag for child in element} <= children, element.tag


class Copying(Executor):
    """Runs a copy of each task, as another process would."""

    def __init__(self, workers=2):
        self._max_workers = workers

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(cloudpickle.loads(cloudpickle.dumps(function))(*arguments))
        return future


def take_steps_early(monkeypatch, origin):
    """Each search of a deep run takes one step, from word `origin` on, and of its first size."""

    def grown(depth, make, *gibibytes):
        return Deepening(make(1), {origin: partial(make, 1)})

    monkeypatch.setattr(Depth, "grown", grown)
