"""Messages name Python's keywords in Python, flags on the command line, and keys in a suite."""

import ast
import inspect
import pickle
from pathlib import Path

import click
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rngcheck
from rngcheck import InputError, cli
from rngcheck.spelling import (
    SWITCHES,
    VALUES,
    Caller,
    called_by,
    for_caller,
    keyword_of,
    options_in,
)

KEYWORDS = frozenset({*VALUES, *(keyword for keyword, _ in SWITCHES.values())})
PYTHON, SHELL, SUITE = Caller(), Caller("command line", KEYWORDS), Caller("suite", KEYWORDS)
CHECKS = {
    name.removeprefix("check_"): name for name in rngcheck.__all__ if name.startswith("check_")
} | {"theorems": "verify_theorem"}
# What a command adds to its check: its subject, its workers and its output.
COMMAND_ONLY = {"--command", "--name", "--workers", "--scheduler", "--report", "--json", "--list"}
COMMAND_ONLY |= {"-v", "--verbose", "--no-slips", "--set"}


@pytest.mark.parametrize(
    ("shell", "python", "suite"),
    [
        ("give a longer --max-time", "give a longer max_time=", "give a longer `max_time`"),
        ("as with -n 1000.", "as with n=1000.", "as with n = 1000."),
        ("give --format u8, or", 'give format="u8", or', 'give format = "u8", or'),
        ("; --format says so", "; format= says so", "; `format` says so"),
        ("; --column picks them", "; column= picks them", "; `column` picks them"),
        ("as in --column a,b", 'as in column="a,b"', 'as in column = "a,b"'),
        ("give --range 0..10:5", "give range=(0, 10, 5)", 'give range = "0..10:5"'),
        ("with --bits 0-3", 'with bits="0-3"', 'with bits = "0-3"'),
        ("--strict fails it", "strict=True fails it", "strict = true fails it"),
        ("give --biased", "give unbiased=False", "give unbiased = false"),
        ("with --rate none it", "with rate=None it", 'with rate = "none" it'),
    ],
)
def test_either_spelling_reaches_every_caller(shell, python, suite):
    for written in (shell, python):
        spelled = [for_caller(written, caller) for caller in (SHELL, PYTHON, SUITE)]
        assert spelled == [shell, python, suite]
    assert for_caller(suite, SUITE) == suite


def test_amounts_become_numbers_that_python_takes():
    assert for_caller("--max-bytes 2GiB or --n 1,000") == "max_bytes=2 * 2**30 or n=1000"
    assert for_caller("give --n 1000", SHELL) == "give -n 1000"


def test_a_keyword_of_something_else_stays():
    sampler = Caller("command line", frozenset({"n", "seed"}))
    text = "binom(n=10, p=0.5) begins at start=3, as seed=42 makes it"
    assert for_caller(text, sampler) == text


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.sampled_from(["--bits 8", "--strict", "n=5", "max_time", "it's", '"', "x", ")"])),
    st.sampled_from([PYTHON, SHELL, SUITE]),
)
def test_the_users_text_is_never_touched(words, caller):
    theirs = " ".join(["a", *words, "z"])
    caller = Caller(caller.style, caller.keywords, (theirs,))
    advice = for_caller("give --strict or bits=3", caller)
    for frame in (repr(theirs), theirs):
        assert for_caller(f"{frame}: give --strict or bits=3", caller) == f"{frame}: {advice}"
    for lead in ("f raised ValueError:", "its standard error ends:", "it wrote:"):
        text = f"{lead} {' '.join(words)}"
        assert for_caller(text, Caller(caller.style, caller.keywords)) == text


def test_an_error_keeps_its_caller_also_in_another_process():
    with pytest.raises(InputError) as caught, called_by(SHELL):
        raise InputError("max_time must be positive")
    assert str(pickle.loads(pickle.dumps(caught.value))) == "--max-time must be positive"


def test_one_file_gets_advice_in_three_spellings(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name = "my --bits 8 n=5 run.csv"
    rows = np.random.default_rng(0).random((12, 2))
    np.savetxt(name, rows, delimiter=",", header="a,b", comments="")
    with pytest.raises(InputError, match=f"{name}.*pick one with column=$"):
        rngcheck.check_sampler(name, "uniform")
    assert cli.run(["sampler", name, "--law", "uniform"]) == 2
    said = capsys.readouterr().err
    assert name in said
    assert said.endswith("pick one with --column\n")

    notes = " ".join(rngcheck.check_sampler(name, "uniform", column="a").notes)
    assert "alpha=0.01" in notes
    suite = f'[[check]]\nname = "x"\nkind = "sampler"\nsource = "{name}"\nlaw = "uniform"\n'
    Path("rngcheck.toml").write_text(suite)
    assert cli.run(["run"]) != 0
    said = "".join(capsys.readouterr())
    assert name in said
    assert "pick one with `column`" in said


def flags_of(command):
    options = cli.group.get_command(None, command).params
    options = (each for each in options if isinstance(each, click.Option))
    return {flag: each for each in options for flag in (*each.opts, *each.secondary_opts)}


@pytest.mark.parametrize("command", CHECKS)
def test_every_flag_has_its_keyword_and_every_keyword_its_flag(command):
    flags = {key: x for key, x in flags_of(command).items() if key not in COMMAND_ONLY}
    _, *keywords = inspect.signature(getattr(rngcheck, CHECKS[command])).parameters
    for flag, option in flags.items():
        assert SWITCHES[flag][0] == option.name if option.is_flag else keyword_of(flag) in VALUES
    named = {each.name for each in flags.values()}
    assert set(keywords) - named <= {"executor", "parameters"}
    # These say how to read a program's output, or stand for laws.like.
    assert named - set(keywords) <= {"like", "format", "column"}


def messages(path):
    """Every string in the file that is no docstring, with a number for each placeholder."""
    tree = ast.parse(path.read_text("utf-8"))
    nodes = list(ast.walk(tree))
    skipped = {id(each.value) for each in nodes if isinstance(each, ast.Expr)}
    skipped |= {id(x) for each in nodes if isinstance(each, ast.JoinedStr) for x in each.values}
    for node in (each for each in nodes if id(each) not in skipped):
        if isinstance(node, ast.JoinedStr):
            yield "".join(x.value if isinstance(x, ast.Constant) else "7" for x in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


# Options that one kind of caller lacks, with the only places where a message may name them.
ONE_SIDED = {
    "--command": ("sources/command.py",),
    "--one": ("suites/grading/",),
    "timeout": ("checks/sweep/",),
    "examples": ("checks/sweep/",),
    "parameters": ("checks/sweep/",),
    "executor": ("checks/sweep/", "engine/executors.py", "theorems/"),
}


@pytest.mark.slow
def test_no_message_names_a_flag_without_a_keyword_or_the_reverse():
    package = Path(rngcheck.__file__).parent
    functions = [getattr(rngcheck, name) for name in (*CHECKS.values(), "sweep_sampler")]
    keywords = {x for each in functions for x in list(inspect.signature(each).parameters)[1:]}
    paths = (each.relative_to(package).as_posix() for each in package.rglob("*.py"))
    fronts = ("cli/", "pytest_plugin/", "render/", "spelling.py")
    named = {
        (match["flag"] or match["keyword"], path)
        for path in paths
        if not path.startswith(fronts)
        for text in messages(package / path)
        if "-" in text or "=" in text
        for match in options_in(text)
        if match["flag"] or match["keyword"] in keywords
    }
    assert ("--max-time", "engine/ending.py") in named
    unpaired = [
        (option, path)
        for option, path in named
        if option not in SWITCHES and keyword_of(option) not in KEYWORDS
        if not path.startswith(ONE_SIDED.get(option, ()))
    ]
    assert unpaired == []
