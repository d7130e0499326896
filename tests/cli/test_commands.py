import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rngcheck import cli, generators

MINE = """
import numpy as np
def gamma(rng, n): return rng.gamma(2.5, 2, n)
def mean(rng, n): return 1 + rng.normal() / n**0.5
def stream(i): return np.random.PCG64(i % 3)
def broken(): return {}["key"]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("empty.txt").touch()
    Path("few.txt").write_text("0.1\n0.7\n")
    np.savetxt(
        "u.csv",
        np.random.default_rng(1).random((2000, 2)),
        delimiter=",",
        header="a,b",
        comments="",
    )

    def run(line):
        status = cli.run(shlex.split(line))
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("generator randu", 1),
        ("generator lcg:1093,18257,86436", 1),
        ("generator /dev/zero", 1),
        ("generator /dev/urandom --max-bytes 256KiB", 0),
        ("generator u.csv --column b", 0),
        ("generator few.txt", 3),
        ("sampler mine.py:gamma --law 'gamma(2.5, scale=2)' -n 2**14", 0),
        ("sampler mine.py:gamma --law 'gamma(2.5)'", 1),
        ("sampler u.csv --column a --law uniform", 0),
        ("sampler box-muller --like normal -n 5000", 0),
        ("estimator mine.py:mean --truth 1 --replicates 128", 0),
        ("estimator mine.py:mean --truth 1 --rate -0.75", 1),
        ("period lcg:69069,1,2**32 --at-least 2**32", 0),
        ("period minstd", 1),
        ("streams mine.py:stream --count 4 --length 1000", 1),
        ("nist pcg64 --length 20000 --sequences 2", 0),
        ("theorems two-envelopes midpoint-rule", 0),
    ],
)
def test_exit_status_json_and_show(run, line, status):
    code, out, err = run(f"{line} --seed 1 --json --report r.json --report r.xml")
    assert (code, err) == (status, "")
    verdict = json.loads(out, parse_constant=pytest.fail)["verdict"]
    assert verdict == {0: "pass", 1: "fail", 3: "inconclusive"}[status]
    assert run("show r.json")[1].startswith(verdict.upper())


def test_the_replay_line_repeats_the_run(run, monkeypatch):
    monkeypatch.delenv("RNGCHECK_SEED")
    first = run("generator minstd")[1]
    assert run(first.split("replay")[1].split("rngcheck")[1])[1] == first


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("generator randy", "did you mean 'randu'"),
        ("generator missing.bin", "no such file"),
        ("generator empty.txt", "is empty"),
        ("generator u.csv", "--column"),
        ("generator mine.py:broken", "KeyError: 'key' (mine.py, line 6"),
        ("generator mine.py:gama", "did you mean 'gamma'"),
        ("generator randu --format u7", "format"),
        ("generator randu --alpha 2", "alpha"),
        ("generator randu --report u.csv/x.html", "u.csv"),
        ("sampler mine.py:gamma --law 'gamma(-1)'", "not valid"),
        ("sampler mine.py:gamma --law '__import__(\"os\").getcwd()'", "unknown law"),
        ("sampler mine.py:gamma", "--law"),
        ("period lcg:1,2", "lcg:A,C,M"),
        ("emit pcg64 --format u32", "do not fit"),
        ("theorem", "did you mean 'theorems'"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, cause):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_list_and_emit(run):
    assert "xoshiro256**" in run("list")[1]
    assert run("emit lcg:5,1,16,0 -n 3 --format text")[1] == "1\n6\n15\n"
    assert run("emit lcg:5,1,16,-1 -n 3 --format text")[1] == "12\n13\n2\n"
    assert run("emit lcg:5,1,16,0 -n 3 --format bits")[1] == "000101101111"


@pytest.mark.slow
def test_emit_ends_quietly_on_a_closed_pipe():
    command = [sys.executable, "-m", "rngcheck", "emit", "pcg64", "--seed", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(80) == generators.PCG64(1).words(10).tobytes()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("source", ["generators:short", "user.py:short", "statistics:short"])
@pytest.mark.slow
def test_the_users_own_modules_win_over_namesakes(source, tmp_path):
    for name in ("generators", "statistics"):
        (tmp_path / f"{name}.py").write_text("short = [1, 2, 3] * 1000\n")
    (tmp_path / "user.py").write_text("from generators import short\n")
    # -P keeps the folder off the path, as it is for the installed command.
    command = [sys.executable, "-P", "-m", "rngcheck", "period", source]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "the period is 3," in done.stdout, done.stderr
