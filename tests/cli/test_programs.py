"""--command, --name and `report_of`. See also the programs in test_conformance.py."""

import os
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rngcheck import InputError, cli, deadline
from rngcheck.cli.shared import report_of
from rngcheck.sources import command
from rngcheck.sources.command import Command
from rngcheck.sources.files import decoding
from rngcheck.sources.files.byte_stream import open_bytes

UNIFORM = ["sampler", "--law", "uniform", "--format", "f64"]
ROLLS = "import random; random.seed({seed})\nwhile True: print(*random.choices(range(6), k=500))"
DIE = shlex.join([sys.executable, "-S", "-c", ROLLS])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "GRACE_SECONDS", 0.05)
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0.1)
    np.random.default_rng(1).random(2048).tofile("u.bin")


def script(text):
    return ["--command", shlex.join(["sh", "-c", text])]


def output_of(program):
    view, producer = memoryview(bytearray(1000)), program.start()
    size = producer.readinto(view)
    producer.close()
    return bytes(view[:size]).decode().strip()


@pytest.fixture
def lifeline():
    """Each process that is started after `exec 3>alive` holds this pipe open until it dies."""
    os.mkfifo("alive")
    pipe = os.open("alive", os.O_RDONLY | os.O_NONBLOCK)
    yield lambda: select.select([pipe], [], [], 30)[0] and os.read(pipe, 1)
    os.close(pipe)


@pytest.mark.slow
def test_the_replay_line_repeats_a_run_of_an_endless_program():
    options = ["sampler", "--law", "randint(0, 6)", "-n", "2000", "--command", DIE]
    first, other = report_of([*options, "--seed", "1"]), report_of([*options, "--seed", "2"])
    assert (first.verdict, first.subject) == ("pass", DIE)
    assert report_of(shlex.split(first.replay)[1:]).findings == first.findings != other.findings
    assert not any("{seed}" in note for note in first.notes)


@pytest.mark.parametrize("seed", [0, 1, 2**31 - 2, 2**31 - 1, 2**64])
def test_the_seed_fits_a_c_int_and_other_braces_stay(seed):
    text = output_of(Command.of("echo {seed} '{x} | {}' {n}", seed, None, None))
    number, rest = text.split(" ", 1)
    assert 0 < int(number) < 2**31 - 1
    assert rest == "{x} | {} {n}"


@pytest.mark.parametrize("seed", [0, 2**32 - 1])
def test_a_reference_gets_the_seed_that_the_program_gets(seed):
    Path("reference.py").write_text("def count(seed): return iter(range(seed, seed + 700, 7))")
    options = ["sequence", "--like", "reference.py:count", "-n", "100", "--seed", str(seed)]
    counting = "i=0; while [ $i -lt 100 ]; do echo $(({seed} + 7 * i)); i=$((i + 1)); done"
    report = report_of([*options, *script(counting)])
    assert (report.verdict, report.seed) == ("pass", seed)


def test_a_program_gets_the_seed_that_its_reference_states():
    port = "x={seed}; for i in 1 2 3 4; do x=$((x * 16807 % 2147483647)); echo $x; done"
    assert report_of(["sequence", "--like", "minstd:5", "-n", "4", *script(port)]).passed


def test_streams_differ_in_their_index_or_else_in_their_seed():
    assert output_of(Command.of("echo {seed} {index}", 7, None, None).stream(2)) == "7 2"
    assert output_of(Command.of("echo {seed}", 7, None, None).stream(2)) == "9"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--command", "cat u.bin | head"], "sh -c"),
        (["--command", "cat u.bin 2>log"], "sh -c"),
        (["--command", "cat $FILE"], "sh -c"),
        (["--command", "cat 'u.bin"], "no closing quotation"),
        (["--command", " "], "is empty"),
        (["--command", "./missing"], "no such program"),
        (["--command", "A=1 cat"], "begin with env"),
        (["--command", "u.bin"], "give ./u.bin"),
        (["--command", "./u.bin"], "Permission denied"),
        (["--command", "cat", "u.bin"], "not both"),
        ([], "missing argument SOURCE"),
        (["u.bin", "--help"], "No such option"),
    ],
)
def test_what_cannot_be_run_is_bad_input(words, message):
    with pytest.raises(InputError, match=message):
        report_of([*UNIFORM, *words])


def test_an_object_stands_in_for_the_source_and_nothing_is_printed(capsys):
    words = ["sampler", "x.py:f", "--law", "uniform", "-n", "2000", "--seed", "3"]
    report = report_of(words, lambda rng, n: rng.random(n))
    assert (report.verdict, report.subject) == ("pass", "x.py:f")
    assert report.replay == shlex.join(["rngcheck", *words])
    assert capsys.readouterr() == ("", "")


def test_a_crash_on_the_way_out_is_seen_after_more_output_than_was_asked_for(monkeypatch):
    for patience in ("_SURPLUS_SECONDS", "EXIT_SECONDS"):  # The machine may be busy.
        monkeypatch.setattr(command, patience, 60)
    np.random.default_rng(1).random(2**15).tofile("long.bin")
    report = report_of([*UNIFORM, "-n", "1000", *script("cat long.bin; sleep 0.1; exit 1")])
    assert (report.verdict, report.count) == ("inconclusive", 1000)


def test_a_fault_before_a_crash_still_fails():
    report = report_of(["sampler", "--law", "norm", "--format", "f64", *script("cat u.bin; false")])
    assert report.verdict == "fail"
    assert "exited with status 1" in report.findings[-1].message


def test_a_long_standard_error_blocks_nothing_and_its_tail_is_text_in_every_format(capsys):
    noise = r"head -c 1000000 /dev/zero >&2; printf '\n\033[31m<b>[red]end\377\n' >&2"
    files = [word for suffix in ("html", "xml", "json") for word in ("--report", f"r.{suffix}")]
    assert cli.run([*UNIFORM, "--name", "mine", *files, *script(f"{noise}; exit 1")]) == 3
    assert "<b>[red]end" in capsys.readouterr().out
    for suffix, tail in [("html", "&lt;b&gt;"), ("xml", "&lt;b&gt;"), ("json", "<b>")]:
        text = Path(f"r.{suffix}").read_text(encoding="utf-8")
        assert f"{tail}[red]end\ufffd" in text.replace("\\ufffd", "\ufffd")
        assert "mine" in text


#: A script that ignores SIGTERM and has a child that does, its options, and the verdict.
ENDS = {
    "complete": ("cat u.bin /dev/zero", ["-n", "2048"], "pass"),
    "failure": ("cat /dev/zero", [], "fail"),
    "crash": ("cat u.bin; exit 1", ["-n", "2048"], "inconclusive"),
    "exit": ("cat u.bin", ["-n", "2048"], "pass"),
    "closed output": ("exec >&-; wait", [], "inconclusive"),
    "max_time": ("wait", ["--max-time", "0.05"], "inconclusive"),
    "hang with an amount": ("cat u.bin; wait", ["-n", "4096"], "inconclusive"),
    "Ctrl-C": ("cat u.bin; sleep 0.1; kill -INT $PPID; wait", [], None),
    "SIGTERM": ("cat u.bin; sleep 0.1; kill -TERM $PPID; wait", [], None),
}


@pytest.mark.parametrize("case", ENDS)
def test_no_process_outlives_the_run(case, lifeline, monkeypatch):
    text, options, verdict = ENDS[case]
    if case == "hang with an amount":
        monkeypatch.setattr(command, "FIRST_CALL_SECONDS", 0.2)
    if case in ("closed output", "exit"):
        monkeypatch.setattr(command, "EXIT_SECONDS", 0.5)
    child = "sleep 600 &" if case in ("crash", "exit") else "sleep 600 >&- &"
    status = cli.run([*UNIFORM, *options, *script(f"exec 3>alive; trap '' TERM; {child} {text}")])
    # An interrupt that comes before the first values leaves nothing to report.
    assert status in ([cli.exits.OF_VERDICT[verdict]] if verdict else [3, cli.exits.INTERRUPTED])
    assert lifeline() == b""


def test_no_process_outlives_a_killed_rngcheck(lifeline):
    code = (
        "import os; from rngcheck.sources.command import Command\n"
        "words = 'sh', '-c', 'exec 3>alive; sleep 600 & echo; wait'\n"
        "(producer := Command(words, 1).start()).readinto(memoryview(bytearray(1)))\n"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == -signal.SIGKILL
    assert lifeline() == b""


def test_a_slow_program_is_judged_on_what_came_within_the_budget(monkeypatch):
    monkeypatch.setattr("rngcheck.checks.sampler.drawing._TIME_BUDGET", 1e-9)
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 60)
    report = report_of([*UNIFORM, "--command", "cat u.bin"])
    assert (report.verdict, report.stopped) == ("pass", "time")
    assert report.pinned == {"n": report.count}
    assert "has no {seed}" in report.notes[-1]


def test_the_head_of_a_programs_text_is_short_unless_its_lines_are_long():
    def head_of(line):
        with open_bytes(Command(("yes", line), 1)) as stream:
            return decoding.peeked(decoding.pieces(stream), stream)[0]

    assert len(head_of("0.25")) < decoding.HEAD_CHARACTERS / 4
    assert len(head_of("0.25 " * 1000)) > decoding.HEAD_CHARACTERS


def test_a_generator_is_started_again_for_each_seed():
    for seed in (5, 6):
        Path(f"{seed}.bin").write_bytes(np.random.default_rng(seed).bytes(8192))
    options = ["generator", "--format", "u32", "--seed", "5", "--reseed-every", "2048"]
    report = report_of([*options, "--max-bytes", "16384", "--command", "cat {seed}.bin"])
    assert (report.verdict, report.count) == ("pass", 4096)
    report = report_of([*options, "--command", "cat {seed}.bin"])
    assert report.verdict == "inconclusive"
    assert "`cat 7.bin` exited with status 1" in report.findings[0].message


@pytest.mark.parametrize(("truth", "verdict"), [("0", "pass"), ("1", "fail")])
def test_an_estimator_is_run_once_for_each_estimate(truth, verdict):
    rule = "awk 'BEGIN { print 1 / {n} }'"
    options = ["estimator", "--truth", truth, "--rate", "-1", "-n", "4096", "--command", rule]
    assert report_of(options).verdict == verdict


def test_an_estimator_that_crashes_at_one_size_cannot_pass():
    text = "echo 0.{seed}; echo at {n} >&2; test {n} -lt 200"
    report = report_of(["estimator", "--truth", "0.5", *script(text)])
    assert report.verdict == "inconclusive"
    assert "exited with status 1; its standard error ends: at " in report.findings[0].message


def test_each_line_of_a_program_is_a_list_of_event_times():
    rng = np.random.default_rng(2)
    lists = (np.sort(rng.random(count)) for count in rng.poisson(2, 600))
    Path("events.txt").write_text("".join(" ".join(map(str, each)) + "\n" for each in lists))
    Path("law.py").write_text("from rngcheck import laws\nlaw = laws.poisson_process(2, 1)")
    options = ["sampler", "--law", "law.py:law", "--command", "cat events.txt"]
    assert report_of([*options, "-n", "600"]).verdict == "pass"
    assert "-n 600" in report_of(options).findings[0].message
