"""`rngcheck grade`, from a folder of submissions to its reports."""

import csv
import json
import zipfile

import numpy as np
import pytest

from rngcheck import cli

TASKS = """
[[check]]
name = "waits"
function = "waits"
kind = "sampler"
arguments = { lam = 2 }
law = "expon(scale=0.5)"
n = 2000
points = 3
"""
HEAD = "import numpy as np\ndef waits(n, lam):\n"
RIGHT = HEAD + "    return -np.log(np.random.rand(n)) / lam\n"
SEEDED = "    np.random.seed(42)\n"
OWN_GENERATOR = """    x, out = 1, []
    for _ in range(n):
        x = (6364136223846793005 * x + 1442695040888963407) % 2**64
        out.append(-np.log1p(-(x >> 11) / 2**53) / lam)
    return out
"""
# For each file, its text, its verdict and a part of its diagnosis.
CLASS = {
    "=Zoë, M.py": (RIGHT + "print(waits(10**12, 2))\ninput()\n", "pass", "No fault"),
    "index.py": (RIGHT.replace("lam", "rate"), "pass", "lam = 2 was given as rate"),
    "twin.py": (RIGHT.replace("/ lam", "* lam"), "fail", "a rate used as a scale"),
    "twin.ipynb": ("{", "fail", "damaged"),
    "seed.py": (RIGHT.replace(HEAD, HEAD + SEEDED), "pass", "formula is right, but"),
    "seed and slip.py": (HEAD + SEEDED + "    return np.random.rand(n)", "fail", "its own seed"),
    "own seed.py": (HEAD + OWN_GENERATOR, "pass", "fixes its own seed"),
    "sorted.py": (HEAD + "    return np.linspace(0, lam, n)", "fail", "no randomness"),
    "nested.py": ("class A:\n    def waits(n): pass", "fail", "is defined inside A"),
    "syntax.py": (RIGHT.replace("):", ")"), "fail", "syntax.py, line 2"),
    "misnamed.py": (RIGHT.replace("waits", "wait"), "fail", "the nearest is wait"),
    "unfilled.py": (
        HEAD.replace("lam", "lam, u") + "    return u / lam",
        "fail",
        "needs a value for u",
    ),
    "silent.py": (HEAD + "    print('<b>')", "fail", "returns nothing"),
    "memory.py": (HEAD + "    return np.ones(10**11)", "fail", "memory than is allowed (memory.py"),
    "gone.py": (HEAD + "    import os; os._exit(3)", "fail", "exit status 3"),
    "team/main.py": (HEAD + "    from tools import draw\n    return draw(n, 1) / lam", "pass", ""),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def grade(*words):
    return cli.run(["grade", *map(str, words), "--workers", "1"])


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    write(folder, {name: text for name, (text, *_) in CLASS.items()})
    tools = RIGHT.replace("waits", "draw").replace("return", "open('log', 'w'); return")
    litter = dict.fromkeys((".DS_Store", "__MACOSX/._a.py", "__pycache__/a.pyc"), "")
    write(folder, {"tasks.toml": TASKS, "team/tools.py": tools + "\n1 / 0", **litter})
    write(folder, {"old.csv": "submission,check,verdict\n"})
    np.savetxt(folder / "saved.txt", np.random.default_rng().exponential(0.5, 2000))
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        archive.writestr("a/one.py", RIGHT)
        archive.writestr("a/two.py", RIGHT.replace("/ lam", ""))
    before, out = sorted(folder.rglob("*")), tmp_path_factory.mktemp("out")
    reports = ["--report", out / "grades.csv", "--report", f"{out}/pages/"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rngcheck.render.html._pictures", lambda *_: [])  # They take the most time.
        assert grade(folder / "tasks.toml", folder, "--seed", 1, *reports) == 1
    assert sorted(folder.rglob("*")) == before
    return folder, out, {row["file"]: row for row in rows_of(out / "grades.csv")}


@pytest.mark.parametrize("name", CLASS)
def test_verdict_and_diagnosis(graded, name):
    _, verdict, words = CLASS[name]
    row = graded[2][f"'{name}" if name[0] == "=" else name.partition("/")[0]]
    assert (row["verdict"], row["points"]) == (verdict, "3" if verdict == "pass" else "0")
    assert words in row["diagnosis"]
    assert "check_chain" not in row["diagnosis"]


def test_what_counts_as_a_submission(graded):
    verdicts = {row["submission"]: row["verdict"] for row in graded[2].values()}
    assert len(verdicts) == len(CLASS) + 2
    assert verdicts.keys() >= {"twin.py", "twin.ipynb", "'=Zoë, M", "team"}
    assert (verdicts["saved"], verdicts["packed"]) == ("pass", "inconclusive")


def test_each_student_has_a_page_of_their_own(graded):
    pages = {each.name: each.read_text("utf-8") for each in (graded[1] / "pages").iterdir()}
    assert len(pages) == len(graded[2]) + 1
    assert "given as rate" in pages["index-2.html"]
    assert {name for name, text in pages.items() if "misnamed" in text} == {
        "index.html",
        "misnamed.html",
    }


def test_one_submission_replays_and_is_written_for_gradescope(graded, tmp_path):
    folder, _, rows = graded
    results, share = tmp_path / "results.json", 1e-6 / len(rows)
    options = ["--seed", 1, "--alpha", share, "--report", results]
    assert grade(folder / "tasks.toml", folder / "twin.py", *options) == 1
    stored = json.loads(results.read_text("utf-8"))
    output = f"FAIL: {rows['twin.py']['diagnosis']}"
    test = {"name": "waits", "score": 0, "max_score": 3, "status": "failed", "output": output}
    assert (stored["score"], stored["tests"]) == (0, [test])
    assert grade(folder / "tasks.toml", folder, "--report", results) == 2


@pytest.mark.slow
def test_an_endless_loop_fails_with_its_line(tmp_path, capsys):
    write(tmp_path, {"tasks.toml": TASKS, "a.py": HEAD + "    import time\n    time.sleep(1e6)"})
    assert grade(tmp_path / "tasks.toml", tmp_path, "--max-time", 1) == 1
    assert "endless loop (a.py, line 4" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("kind", "key", "model"),
    [("sampler", "law", "model = 1 / 0"), ("sequence", "like", "def model(n): return 1 / 0")],
)
def test_a_mistake_in_the_task_fails_no_student(kind, key, model, tmp_path, capsys):
    tasks = TASKS.replace('law = "expon(scale=0.5)"', f'{key} = "model.py:model"')
    tasks = tasks.replace("sampler", kind)
    write(tmp_path, {"tasks.toml": tasks, "model.py": model, "a.py": RIGHT})
    assert grade(tmp_path / "tasks.toml", tmp_path) == 2
    assert "the check waits cannot run" in capsys.readouterr().err


def test_estimators_and_sequences(tmp_path):
    tasks = """
    [[check]]
    name = "half"
    function = "half"
    kind = "estimator"
    truth = 0.5
    [[check]]
    name = "lcg"
    function = "lcg"
    kind = "sequence"
    arguments = { seed = 1 }
    like = "lcg:69069,1,2**32,1"
    n = 200
    """
    code = "def half(n): return 0.5\ndef lcg(state): return (69069 * state + 1) % 2**32"
    write(tmp_path, {"tasks.toml": tasks, "a.py": code})
    assert grade(tmp_path / "tasks.toml", tmp_path, "--report", tmp_path / "grades.csv") == 1
    assert [row["verdict"] for row in rows_of(tmp_path / "grades.csv")] == ["fail", "pass"]
