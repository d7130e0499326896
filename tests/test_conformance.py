"""Every check × every form of subject × every way to end, from Python and from the command line.

A cell of the table that does not hold is in one of the EXCEPTIONS, with its reason.
"""

import collections
import contextlib
import io
import itertools
import json
import os
import random
import shlex
import signal
import sys
import threading
import time
import types
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

import rngcheck
from rngcheck import InputError, cli, deadline, laws
from rngcheck.generators import MINSTD, clock
from rngcheck.sources.words.opening import outputs_of
from rngcheck.sources.words.pacing import RawStream

R = np.random.default_rng
N = 2048


@dataclass(frozen=True)
class Check:
    """`values(rng, n)` are sound for it. `limit` is the option that asks for an amount."""

    command: str
    values: Callable
    limit: str
    #: The value of that option for n values.
    amount: Callable = int
    options: dict = field(default_factory=dict)


def words(rng, n):
    return rng.integers(2**32, size=n)


CHECKS = {
    "generator": Check("generator", words, "max_bytes", lambda n: 4 * n, {"bits": 32}),
    "nist": Check("nist", words, "sequences", lambda n: n // 512, {"bits": 32, "length": 2**14}),
    "period": Check("period", words, "max_outputs", int, {"at_least": 100}),
    "sequence": Check(
        "sequence", lambda rng, n: MINSTD(x0=1).words(n), "n", int, {"like": "minstd:1"}
    ),
    "sampler": Check(
        "sampler", lambda rng, n: rng.integers(6, size=n), "n", int, {"law": "randint(0, 6)"}
    ),
    "mean": Check("mean", lambda rng, n: rng.integers(6, size=n), "n", int, {"expected": 2.5}),
    "entropy": Check(
        "entropy", lambda rng, n: rng.integers(6, size=n), "n", int, {"at_least": 0.1}
    ),
    "chain": Check(
        "chain", lambda rng, n: rng.integers(6, size=n), "n", int, {"law": "randint(0, 6)"}
    ),
    "tokens": Check(
        "tokens", lambda rng, n: np.array([f"k{x:012x}" for x in rng.integers(2**48, size=n)]), "n"
    ),
}


def from_python(check, subject, **options):
    return getattr(rngcheck, f"check_{check.command}")(subject, **check.options | options)


class Program(str):
    """A shell script as the subject. Only the command line takes one."""


def from_command_line(check, subject, **options):
    """A path is named, an open file is standard input, and anything else is `module:name`."""
    source, output = "conformance:subject", io.StringIO()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "conformance", types.SimpleNamespace(subject=subject))
        patch.setattr(sys, "stdout", output)
        if isinstance(subject, os.PathLike):
            source = str(subject)
        elif hasattr(subject, "read"):
            source = "-"
            patch.setattr(sys, "stdin", types.SimpleNamespace(buffer=subject, isatty=bool))
        flags = [
            word
            for key, value in (check.options | options).items()
            for word in ("-n" if key == "n" else f"--{key.replace('_', '-')}", str(value))
        ]
        last = ["--", source]
        if isinstance(subject, Program):
            last = ["--command", shlex.join(["sh", "-c", subject])]
        status = cli.run([check.command, "--json", *flags, *last])
    if status == 2:
        raise InputError("exit status 2")
    stored = json.loads(output.getvalue())
    assert status == {"pass": 0, "fail": 1, "inconclusive": 3}[stored["verdict"]]
    replayed = shlex.split(stored["replay"])
    assert (replayed[-4:-2] if isinstance(subject, Program) else replayed[-2:]) == last
    findings = [types.SimpleNamespace(**{"bars_pass": False} | each) for each in stored["findings"]]
    return types.SimpleNamespace(**stored | {"findings": findings})


@pytest.fixture(params=[from_python, from_command_line], ids=["python", "command line"])
def run(request):
    return request.param


def table(rows, columns, exceptions=()):
    cells = [cell for cell in itertools.product(rows, columns) if cell not in exceptions]
    return pytest.mark.parametrize(("name", "case"), cells)


# Forms of subject


def of_global(module):
    return R(int(module.random() * 2**53))


FUNCTIONS = {
    "f(rng, n)": lambda values: lambda rng, n: values(rng, n),
    "f(n, rng)": lambda values: lambda n, rng: values(rng, n),
    "f(seed, n)": lambda values: lambda seed, n: values(R(seed + 0), n),
    "f(n, seed=42)": lambda values: lambda n, seed=42: values(R(seed + 0), n),
    "f(*, n, rng)": lambda values: lambda *, n, rng: values(rng, n),
    "f(g, m)": lambda values: lambda g, m: values(g, m),
    "f(n) from NumPy's global": lambda values: lambda n: values(of_global(np.random), n),
    "f(n) from random's global": lambda values: lambda n: values(of_global(random), n),
    "f(rng)": lambda values: lambda rng: values(rng, 1)[0].item(),
    "f() from random's global": lambda values: lambda: values(of_global(random), 1)[0].item(),
}


def global_states():
    return random.getstate(), repr(np.random.get_state())  # noqa: NPY002


#: These start afresh for each value, so they give no sequence. test_sequence.py has some that do.
KEEP_NO_STATE = [("sequence", "f(rng)"), ("sequence", "f() from random's global")]


@pytest.mark.slow
@table(CHECKS, FUNCTIONS, KEEP_NO_STATE)
def test_a_function_passes_and_is_replayed_by_the_seed(name, case, run):
    check, before = CHECKS[name], global_states()
    first, second = (
        run(check, FUNCTIONS[case](check.values), seed=5, **{check.limit: check.amount(N)})
        for _ in range(2)
    )
    assert first.verdict == "pass"
    assert first.findings == second.findings
    assert global_states() == before


def mean_of(rng, n):
    return rng.normal(size=1) / n**0.5


ESTIMATOR = Check("estimator", mean_of, "n", int, {"truth": 0, "replicates": 128})
WITHOUT_A_SIZE = {case for case in FUNCTIONS if case.startswith(("f()", "f(rng)"))}


@pytest.mark.parametrize("case", FUNCTIONS)
def test_an_estimator_takes_the_same_functions(case, run):
    subject = FUNCTIONS[case](mean_of)
    if case in WITHOUT_A_SIZE:  # Its claim is about the size, so it must take one.
        with pytest.raises(InputError):
            run(ESTIMATOR, subject, n=N)
        return
    first, second = (run(ESTIMATOR, subject, n=N, seed=5) for _ in range(2))
    assert (first.verdict, first.findings) == ("pass", second.findings)


@pytest.mark.parametrize("case", sorted(FUNCTIONS.keys() - WITHOUT_A_SIZE))
def test_a_prior_takes_the_same_functions(case):
    prior = FUNCTIONS[case](lambda rng, n: rng.normal(size=n))
    law = laws.posterior(prior, lambda theta: theta + np.random.randn(*theta.shape))  # noqa: NPY002

    def kernel(theta, y, seed):
        return y / 2 + R(seed + 0).normal(0, 0.5**0.5, theta.shape)

    first, second = (rngcheck.check_sampler(kernel, law, N, seed=5) for _ in range(2))
    assert (first.verdict, first.findings) == ("pass", second.findings)


def saved(suffix, write):
    def make(values, folder):
        write(pd.DataFrame({"row": range(len(values)), "value": values}), folder / f"data{suffix}")
        return folder / f"data{suffix}"

    return make


def piped(content, then=lambda: None):
    reading, writing = os.pipe()

    def write():
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(content)
            pipe.flush()
            then()

    threading.Thread(target=write, daemon=True).start()
    return os.fdopen(reading, "rb")


def lines(values):
    return "".join(f"{each}\n" for each in values).encode()


DATA = {
    "array": lambda values, folder: values,
    "list": lambda values, folder: values.tolist(),
    "Series": lambda values, folder: pd.Series(values),
    "iterator": lambda values, folder: iter(values.tolist()),
    "pipe": lambda values, folder: piped(lines(values)),
    "lines": saved(".txt", lambda frame, path: path.write_bytes(lines(frame["value"]))),
    "CSV": saved(".csv", lambda frame, path: frame.to_csv(path, index=False)),
    "gzip": saved(".csv.gz", lambda frame, path: frame.to_csv(path, index=False)),
    "JSON records": saved(".json", lambda frame, path: frame.to_json(path, orient="records")),
    "to_json()": saved(".json", lambda frame, path: frame.to_json(path)),
    "npy": saved(".npy", lambda frame, path: np.save(path, np.array(list(frame["value"])))),
    "npz": saved(".npz", lambda frame, path: np.savez(path, x=list(frame["value"]), scale=2)),
    "xlsx": saved(".xlsx", lambda frame, path: frame.to_excel(path, index=False)),
    "Parquet": saved(".parquet", lambda frame, path: frame.to_parquet(path)),
}


@pytest.mark.slow
@table(CHECKS, DATA)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_the_same_values_give_the_same_findings_in_any_form(name, case, run, tmp_path):
    check = CHECKS[name]
    values = check.values(R(3), N)
    expected = from_python(check, values, seed=5)
    report = run(check, DATA[case](values, tmp_path), seed=5)
    assert (report.verdict, report.count) == ("pass", expected.count)
    ran = {each.test: each.p_value for each in report.findings if each.p_value is not None}
    assert all(ran.get(each.test, each.p_value) == each.p_value for each in expected.findings)


TALLIES = {
    "dict": lambda values: dict(collections.Counter(values.tolist())),
    "Counter": lambda values: collections.Counter(values.tolist()),
    "value_counts()": lambda values: pd.Series(values).value_counts(),
}
#: These test an order, which tallies do not keep.
NEED_AN_ORDER = ("nist", "period", "sequence", "chain", "entropy")


@table(CHECKS, TALLIES)
def test_tallies_are_tallies_to_every_check(name, case, run, capsys):
    check = CHECKS[name]
    if name == "generator":
        check = replace(CHECKS["sampler"], command="generator", options={})
    tallies = TALLIES[case](check.values(R(3), N))
    if name in NEED_AN_ORDER:
        with pytest.raises(InputError) as refusal:
            run(check, tallies)
        assert "holds tallies" in str(refusal.value) + capsys.readouterr().err
    else:
        report = run(check, tallies)
        assert (report.verdict, report.count) == ("pass", N)


# Ways to end


def hang_until_the_limit():
    deadline.current_limits().ends = clock.now() + 0.3
    time.sleep(3600)


def hang_beyond_the_budget():
    limits = deadline.current_limits()
    assert limits.time_budget
    limits.time_budget = 0.1
    time.sleep(3600)


def sigterm():
    assert signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
    signal.raise_signal(signal.SIGTERM)


#: What the subject does late in the run, the options, and then `stopped` and what the report says.
BREAKS = {
    "hangs under max_time": (hang_until_the_limit, {"max_time": 3600}, "time", "seems to hang"),
    "hangs with no limit": (hang_beyond_the_budget, {}, "time", "seems to hang"),
    "raises": (lambda: 1 / 0, {}, "end of data", "ZeroDivisionError"),
    "exits": (sys.exit, {}, "end of data", "SystemExit"),
    "Ctrl-C": (lambda: signal.raise_signal(signal.SIGINT), {}, "interrupt", "interrupted"),
    "SIGTERM": (sigterm, {}, "interrupt", "interrupted"),
}
EXCEPTIONS = {
    ("chain", "hangs with no limit"): "a chain is one call of any length, so it has no time budget",
}


def late(calls, event, function):
    """`function`, which meets `event` after so many calls."""
    numbers = itertools.count()

    def wrapped(*arguments):
        if next(numbers) == calls:
            event()
        return function(*arguments)

    return wrapped


def breaking(name, event):
    if name == "estimator":
        estimate = late(1000, event, mean_of)
        return replace(ESTIMATOR, options={"truth": 0}), lambda rng, n: estimate(rng, n)
    if name == "streams":
        return Check("streams", words, "count", int, {"length": 1024}), late(9, event, R)
    check = CHECKS[name]
    values = iter(check.values(R(3), N).tolist())
    following = late(N - 1, event, lambda: next(values))
    return check, lambda: following()


@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0.1)


@table([*CHECKS, "estimator", "streams"], BREAKS, EXCEPTIONS)
@pytest.mark.slow
def test_a_run_that_breaks_off_keeps_its_report_and_cannot_pass(name, case, run, short_grace):
    if case == "SIGTERM" and run is from_python:
        # A library that outlived SIGTERM would keep its host from ending, so the host opts in.
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    else:
        before = signal.getsignal(signal.SIGTERM)
    event, options, stopped, words = BREAKS[case]
    try:
        report = run(*breaking(name, event), **options)
    finally:
        signal.signal(signal.SIGTERM, before)
    first = report.findings[0]
    assert (report.verdict, report.stopped) == ("inconclusive", stopped)
    assert (first.test, first.status, first.bars_pass) == ("ending", "skipped", True)
    assert words in first.message
    assert report.count > 0
    assert any(each.status == "pass" for each in report.findings)
    assert "seed" in report.replay


@pytest.mark.parametrize("name", [*CHECKS, "estimator", "streams"])
def test_a_subject_that_raises_at_once_is_bad_input(name, run):
    check = breaking(name, None)[0]
    subject = (lambda i: 1 / 0) if name == "streams" else (lambda rng, n: 1 / 0)
    with pytest.raises(InputError):
        run(check, subject)


@pytest.mark.parametrize("name", [*CHECKS, "estimator", "streams"])
def test_a_run_that_reads_nothing_still_has_a_replay_line(name, run, short_grace):
    check = breaking(name, None)[0]
    subject = (lambda i: time.sleep(60)) if name == "streams" else (lambda rng, n: time.sleep(60))
    report = run(check, subject, max_time=0.05)
    assert (report.verdict, report.stopped, report.count) == ("inconclusive", "time", 0)
    assert report.findings[0].bars_pass
    assert report.pinned == {"max_time": 0.05}
    assert "0.05" in report.replay


PRODUCERS = {
    "iterator": DATA["iterator"],
    "pipe": DATA["pipe"],
    "stream": lambda values, folder: io.BytesIO(lines(values)),
}
#: `max_outputs` is the most to follow, and what that shows is in the finding on the period.
ASK_FOR_NO_AMOUNT = [("period", case) for case in (*PRODUCERS, "array", "lines")]


@table(CHECKS, [*PRODUCERS, "array", "lines"], ASK_FOR_NO_AMOUNT)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_less_than_was_asked_for_is_said_and_bars_a_producers_pass(name, case, run, tmp_path):
    check = CHECKS[name]
    subject = (DATA | PRODUCERS)[case](check.values(R(3), N), tmp_path)
    report = run(check, subject, **{check.limit: check.amount(4 * N)})
    assert "short of the" in report.summary
    # A sequence claims its first n outputs, which shorter data cannot show.
    is_barred = case in PRODUCERS or name == "sequence"
    assert report.verdict == ("inconclusive" if is_barred else "pass")
    assert (report.findings[0].test == "ending") == is_barred


@pytest.mark.parametrize(("length", "verdict"), [({}, "pass"), ({"length": 4 * N}, "inconclusive")])
def test_a_stream_that_ends_before_a_given_length_bars_a_pass(length, verdict, run):
    check = Check("streams", words, "count", int, {"count": 8, "bits": 32})
    assert run(check, lambda i: iter(words(R(i), N).tolist()), **length).verdict == verdict


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.slow
def test_a_pipe_that_stalls_cannot_pass(name, run, short_grace):
    check, done = CHECKS[name], threading.Event()
    report = run(check, piped(lines(check.values(R(3), N)), done.wait), max_time=0.5)
    done.set()
    assert (report.verdict, report.stopped) == ("inconclusive", "time")
    assert "seems to hang" in report.findings[0].message


@pytest.mark.parametrize("name", CHECKS)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_pipe_with_no_limit_says_that_it_is_read_to_its_end(name, run, capsys):
    check = CHECKS[name]
    run(check, piped(lines(check.values(R(3), N))))
    has_own_limit = name in ("generator", "nist", "period", "sequence")
    assert ("will be read to its end" in capsys.readouterr().err) != has_own_limit
    run(check, piped(lines(check.values(R(3), N))), max_time=3600)
    assert not capsys.readouterr().err


# A program as the subject

TABLE = Check("estimator", None, "", options={"truth": 0})
STREAMS = Check("streams", words, "length", int, {"count": 2, "bits": 32})
PROGRAMS = {**CHECKS, "estimator": TABLE, "streams": STREAMS}


def program(name, folder, then="", count=N):
    """It writes `count` sound values, and one line of standard error."""
    for index in range(2):
        rng = R(3 + index)
        if name == "estimator":
            values = [f"{n} {mean_of(rng, n)[0]}" for n in [4, 16, 64, 256] * (count // 4)]
        else:
            values = PROGRAMS[name].values(rng, count)
        (folder / f"{index}.txt").write_bytes(lines(values))
    index = "{index}" if name == "streams" else "0"
    return Program(f"cat {shlex.quote(str(folder))}/{index}.txt; echo last words >&2; {then}")


def asking(name, count):
    check = PROGRAMS[name]
    return {check.limit: check.amount(count)} if check.limit else {}


@pytest.mark.parametrize("name", CHECKS)
def test_a_program_gives_the_findings_of_its_values(name, tmp_path):
    check, options = CHECKS[name], {"seed": 5, **asking(name, N)}
    expected = from_python(check, check.values(R(3), N), **options)
    report = from_command_line(check, program(name, tmp_path), name="mine", **options)
    assert (report.verdict, report.count, report.subject) == ("pass", expected.count, "mine")
    ran = {each.test: each.p_value for each in report.findings if each.p_value is not None}
    assert all(ran.get(each.test, each.p_value) == each.p_value for each in expected.findings)


#: What the program does after all that was asked for, how much that was, and what the report says.
CRASHES = {
    "after its output": ("exit 3", N, "exited with status 3"),
    "inside a value": ("printf 1e; kill -KILL $$", N, "killed by SIGKILL"),
    "before any output": ("exit 3", 0, "exited with status 3"),
}


@table(PROGRAMS, CRASHES)
def test_a_program_that_crashes_has_a_report_and_cannot_pass(name, case, tmp_path):
    then, count, words = CRASHES[case]
    subject = program(name, tmp_path, then, count)
    report = from_command_line(PROGRAMS[name], subject, **asking(name, N))
    first = report.findings[0]
    assert (report.verdict, first.test, report.count > 0) == ("inconclusive", "ending", count > 0)
    assert words in first.message
    assert first.message.endswith("standard error ends: last words")


@pytest.mark.parametrize("name", [*CHECKS, "streams"])
def test_a_program_that_ends_early_passes_only_with_the_amount_that_it_is_told(name, tmp_path):
    check, subject = PROGRAMS[name], program(name, tmp_path)
    for options in ({}, asking(name, 4 * N)):
        report = from_command_line(check, subject, **options)
        assert (report.verdict, report.findings[0].test) == ("inconclusive", "ending")
        flag = "-n" if check.limit == "n" else f"--{check.limit.replace('_', '-')}"
        assert f"{flag} {check.amount(N)};" in report.findings[0].message


DEFAULT_AMOUNTS = {
    "sequence": ("checks.sequence.check.DEFAULT_OUTPUTS", N),
    "sampler": ("checks.sampler.planning.DEFAULT_DRAWS", N),
    "tokens": ("checks.tokens.check.DEFAULT_TOKENS", N),
    "nist": ("checks.nist.check.DEFAULT_SEQUENCES", N // 512),
    "mean": ("checks.mean.run._MOST_OBSERVATIONS", N),
    "chain": ("checks.chain.opening.DEFAULT_STEPS", 2**14),
    "entropy": ("checks.entropy.capture.STANDARD_SAMPLES", N),
    "estimator": ("sources.estimates.tables._MOST_ROWS", N),
    "streams": ("checks.streams.check.DEFAULT_LENGTH", N),
}


@pytest.mark.parametrize("name", DEFAULT_AMOUNTS)
def test_a_program_is_read_no_further_than_a_function(name, tmp_path, monkeypatch, capsys):
    constant, amount = DEFAULT_AMOUNTS[name]
    monkeypatch.setattr(f"rngcheck.{constant}", amount)
    report = from_command_line(PROGRAMS[name], program(name, tmp_path, count=2**15))
    assert (report.verdict, report.stopped) == ("pass", "complete")
    assert "read to" not in report.summary + capsys.readouterr().err


def test_tallies_serve_as_a_reference():
    tallies = collections.Counter(R(1).choice(["a", "b", "c"], 20_000).tolist())
    assert rngcheck.check_sampler(R(2).choice(["a", "b", "c"], N), laws.like(tallies)).passed
    assert not rngcheck.check_sampler(R(2).choice(["a", "b"], N), laws.like(tallies)).passed


def test_a_producer_of_less_than_one_sequence_has_ended_early():
    report = rngcheck.check_nist(iter(words(R(3), N).tolist()), bits=32, sequences=1)
    assert (report.verdict, report.findings[0].test) == ("inconclusive", "ending")


@pytest.mark.slow
@pytest.mark.parametrize(("silence", "verdict"), [(0, "pass"), (1, "inconclusive")])
def test_ctrl_c_ends_an_endless_run_with_a_pass_unless_it_had_hung(silence, verdict, short_grace):
    def interrupt():
        time.sleep(silence)
        raise KeyboardInterrupt

    check, subject = breaking("generator", interrupt)
    assert from_python(check, subject, level="deep").verdict == verdict


def test_a_sampler_that_has_broken_is_not_blamed_on_edge_uniforms():
    draw = late(1, lambda: 1 / 0, lambda rng, n: rng.random(n))
    report = rngcheck.check_sampler(lambda rng, n: draw(rng, n), "uniform", edge_uniforms=True)
    assert (report.verdict, report.count) == ("inconclusive", 2**14)


@pytest.mark.parametrize("lengths", [(0, N), (N, 0), (N // 2, N), (N, N, N - 1)])
def test_one_chain_that_ends_early_bars_the_pass_of_all(lengths):
    chains = [iter(R(at).normal(size=length).tolist()) for at, length in enumerate(lengths)]
    report = rngcheck.check_chain(chains, "norm", n=N)
    assert (report.verdict, report.findings[0].test) == ("inconclusive", "ending")
    assert f"after {min(lengths):,} of" in report.findings[0].message


@pytest.mark.parametrize("count", [2, 8])
@pytest.mark.parametrize("skipped", [0, 1])
def test_streams_that_copy_the_global_generator_overlap(count, skipped):
    def forked(i):
        for _ in range(skipped):
            random.random()
        child = random.Random()
        child.setstate(random.getstate())
        return child

    report = rngcheck.check_streams(forked, count, length=N)
    assert (report.verdict, report.findings[0].test) == ("fail", "overlap")


@pytest.mark.parametrize("name", ["generator", "nist", "tokens"])
def test_a_default_seed_of_the_generator_under_test_is_replaced_with_a_warning(name):
    check = CHECKS[name]
    subject = FUNCTIONS["f(n, seed=42)"](check.values)
    report = from_python(check, subject, strict=True, **{check.limit: check.amount(N)})
    assert (report.verdict, report.findings[0].test) == ("fail", "seed")


def test_the_value_that_is_no_number_is_the_one_shown():
    with pytest.raises(InputError, match=r"but gave \[None"):
        rngcheck.check_sampler([0.5, 0.25, 0.75, 0.125, None, 0.5], "uniform")


def test_chains_in_files_that_the_clock_cuts_are_replayed_by_their_length(tmp_path):
    paths = [tmp_path / f"{at}.txt" for at in range(3)]
    for at, path in enumerate(paths):
        path.write_bytes(lines(R(at).normal(at // 2, size=N + at)))
    cut = rngcheck.check_chain(paths, "norm", max_time=1e-9, seed=1)
    replayed = rngcheck.check_chain(paths, "norm", **cut.pinned, seed=1)
    assert (cut.stopped, cut.details["chains"]) == ("time", 3)
    assert cut.findings == replayed.findings


def test_the_clock_does_not_cut_a_small_file_to_its_sound_start(tmp_path):
    (tmp_path / "data.bin").write_bytes(R(1).bytes(2 * N) + bytes(2 * N))
    outputs = outputs_of(tmp_path / "data.bin")
    with contextlib.closing(outputs):
        assert len(RawStream(outputs, None).at_least(N, stop=lambda: True)) == N
