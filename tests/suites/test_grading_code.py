"""How a student's file is read, which of it is run, and how its function is called."""

import json
import random
import sys

import numpy as np
import pytest

from rngcheck import check_sampler, laws
from rngcheck.suites.grading.binding import Watch, bindings
from rngcheck.suites.grading.loading import Code
from rngcheck.suites.grading.seeding import Seeding


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "meta_path", sys.meta_path[:])
    monkeypatch.setitem(sys.modules, "submission", None)

    def loaded(content, name="a.py", seeding=None):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Code([path], "f", 60).load(path, {"lam": 7}, seeding)

    return loaded


@pytest.mark.parametrize(
    "script",
    [
        "x = 6\ndef f():\n    global x\n    x += 1\n    return x\nprint(f())\nx = None",
        "def f():\n    f.x += 1\n    return f.x\nf.x = 6\nif __name__ == '__main__':\n    f()",
        "t = []\ndef fill():\n    t.append(7)\nfill()\ndef f():\n    return t[0]",
        "def start():\n    global x\n    x = 7\ndef f():\n    return x\nstart()",
        "def f():\n    return g()\nf()\ndef g():\n    return y\ny = 7",
        "def f():\n    return 1\nf()\ndef f():\n    return 7\nwhile True:\n    pass",
        "import no, math, sys\ndef f(x: No = 7.5):\n    return math.floor(x)\nsys.exit()",
        "def f():\n    return 7\nf = f()\nprint(f)",
        "def f():\n    return 7\nall = [f()]\nfor f in all:\n    pass\nf = all[0]",
        "def f():\n    return 7\nfrom math import floor as f",
        "def f():\n    return 6\nf = (lambda g: lambda: g() + 1)(f)",
        "x = None\nf = lambda: x\ndef main():\n    global x\n    x = 7\n    f()\nmain()",
        "lam = float(input())\ndef f():\n    return lam",
        "import matplotlib.no as p\ndef f():\n    ax = p.gca()\n    ax.plot()\n    return 7",
        "%matplotlib inline\ndef f():\n    !ls\n    return (17\n% 10)",
        b"\xef\xbb\xbfdef f():\r\n    return 7\r\n",
        "def f():\n    return len('fenêtre')".encode("latin-1"),
        "def f():\n    return 7".encode("utf-16"),
    ],
)
def test_only_what_the_function_needs_is_run(load, script):
    assert load(script)() == 7


@pytest.mark.parametrize("line", ["from .parts import *", "from homework.parts import x"])
def test_the_files_of_a_package_import_each_other(load, tmp_path, line):
    (folder := tmp_path / "homework").mkdir()
    files = {"__init__.py": "", "parts.py": "x = 7", "a.py": f"{line}\nf = lambda: x"}
    for name, text in files.items():
        (folder / name).write_text(text)
    code = Code([folder / name for name in files], "f", 60)
    assert code.load(folder / "a.py", {}, None)() == 7


def test_a_notebook_goes_on_after_cells_that_fail(load):
    sources = ["%%bash\nf=1", "def g(:", "%time x = 7\nx?", "y = 1 / 0", "%%time\nf = lambda: x"]
    cells = [{"cell_type": "code", "source": each.splitlines(True)} for each in sources]
    assert load(json.dumps({"cells": cells}), "a.ipynb")() == 7


@pytest.mark.parametrize(
    "draw",
    [
        "np.random.seed(1) or np.random.rand()",
        "random.seed(1) or random.random()",
        "random.Random(1).random()",
        "np.random.default_rng(seed=1).random()",
        "np.random.RandomState(1).rand()",
        "np.random.Generator(np.random.PCG64(1)).random()",
        "stats.norm.rvs(random_state=1)",
    ],
)
def test_a_fixed_seed_holds_within_a_call_and_not_beyond(load, draw):
    seeding = Seeding()
    head = "import random, numpy as np\nfrom scipy import stats\n"
    f, pairs = load(f"{head}def f():\n    return {draw}, {draw}", seeding=seeding), []
    for _ in range(2):
        seeding.begin_call()
        pairs.append(f())
    assert pairs[0][0] == pairs[0][1] != pairs[1][0]
    assert seeding.fixed.startswith("a.py, line 4")


def test_other_seeding_is_not_called_fixed(load):
    seeding = Seeding()
    script = "import random\nseed = lambda x: x\nf = lambda s: random.seed(s) or seed(7)"
    f = load(script, seeding=seeding)
    for given in (None, None, 1, 2):
        seeding.begin_call()
        assert f(given) == 7
    assert not seeding.fixed


@pytest.mark.parametrize(
    "function",
    [
        lambda lam, N: (N, lam),
        lambda size, lam, /: (size, lam),
        lambda num_points=5, lam=1, verbose=False: (num_points, lam),
        lambda n, **others: (n, others["lam"]),
        lambda n, rate: (n, rate),
        lambda k, mu: (k, mu),
        lambda amount, *, lambda_: (amount, lambda_),
    ],
)
def test_arguments_and_the_size_find_their_parameters(function):
    likeliest = bindings(function, {"lam": 2})[0]
    assert Watch(int).subject(function, likeliest, {"lam": 2}, "sampler")(n=9) == (9, 2)


@pytest.mark.parametrize(
    "function",
    [
        lambda lam: lambda: lam,
        lambda lam: lambda size: lam,
        lambda lam: (lam for _ in range(2)),
        lambda lam: iter([lam]),
    ],
)
def test_a_function_may_only_make_the_sampler(function):
    subject = Watch(int).subject(function, bindings(function, {"lam": 2})[0], {"lam": 2}, "sampler")
    assert [subject() for _ in range(5)] == [2] * 5


def test_what_is_no_size_in_a_mean_or_a_sequence():
    assert bindings(lambda n: 0, {"people": 23}, "mean")[0].given == {"n": "people"}
    assert not bindings(lambda x: 0, {}, "sequence")[0].size


def test_a_default_is_tried_before_a_guess():
    found = bindings(lambda n, scale=0.5: None, {"lam": 2})
    assert [each.given for each in found] == [{}, {"scale": "lam"}]


@pytest.mark.parametrize(
    "form", [np.transpose, np.asarray, tuple, np.ndarray.tolist, lambda p: p[0] + 1j * p[1]]
)
def test_a_sampler_of_points_may_give_fewer_than_asked(form):
    def disk(rng, n):
        points = rng.uniform(-1, 1, (2, n))
        return form(points[:, np.hypot(*points) < 1])

    report = check_sampler(disk, "ball(2)", n=1000)
    assert report.passed
    assert report.count >= 1000


@pytest.mark.parametrize("form", [np.transpose, tuple])
@pytest.mark.parametrize("power", [1, 2])
def test_points_may_come_in_batches_with_no_size(form, power):
    def batch(rng):
        return form(rng.random((2, rng.integers(50, 100))) ** power)

    square = laws.like(lambda rng, n: rng.random((n, 2)))
    assert check_sampler(batch, square, n=500).passed == (power == 1)


def test_a_type_hint_asks_for_pythons_generator():
    def roll(rng: random.Random):
        return rng.randint(1, 6)

    assert check_sampler(roll, "randint(1, 7)", n=1000).passed
