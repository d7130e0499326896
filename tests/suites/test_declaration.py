from pathlib import Path

import pytest

from rngcheck.cli.invoke import located, options_of, with_arguments, words_for
from rngcheck.cli.vetting import vetted_suite
from rngcheck.errors import InputError, SuiteError
from rngcheck.laws.coercion import as_law
from rngcheck.sources.expressions import parse_call
from rngcheck.suites.declaration import seed_for
from rngcheck.suites.running import selected

DIE = '[[check]]\nname = "die"\nkind = "sampler"\nsource = "lib:die"\nlaw = "randint(1, 7)"\n'


@pytest.fixture
def read(tmp_path):
    (tmp_path / "lib.py").write_text("raise AssertionError('validation imports nothing')")

    def read(text, name="rngcheck.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return vetted_suite(tmp_path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_are_read(read, encoding):
    text = f"version = 1\nalpha = 1e-3\nseed = 5\n{DIE}max-time = 3\n".replace("\n", "\r\n")
    suite = read(text, encoding=encoding)
    assert (suite.alpha, suite.seed) == (1e-3, 5)
    assert suite.checks[0].options == {"law": "randint(1, 7)", "max_time": 3}


def test_pyproject_holds_a_suite(read):
    project = '[project]\nname = "x"\n'
    with pytest.raises(InputError, match=r"no \[tool.rngcheck]"):
        read(project, "pyproject.toml")
    project += DIE.replace("[[check]]", "[[tool.rngcheck.check]]")
    assert read(project, "pyproject.toml").checks[0].name == "die"
    with pytest.raises(InputError, match="line 8: unknown key 'nn'; did you mean 'n'"):
        read(f"{project}nn = 3", "pyproject.toml")


def test_all_problems_come_at_once_with_their_lines(read):
    lines = [
        ("alhpa = 0.1", "did you mean 'alpha'"),
        ("seed = -1", "at least 0"),
        *((line, "") for line in DIE.splitlines()),
        ("tolerance = -1", "tolerance must"),
        ("[[check]]", ""),
        ('name = "die"', "already a check"),
        ('kind = "sampler"', ""),
        ('command = "./nothing {seed}"', "no such program"),
        ('law = "gama(2)"', "did you mean 'gamma'"),
        ("max-tim = 3", "did you mean 'max_time'"),
        ("bits = 3", "no option of sampler"),
        ("alpha = 0.1", "for the whole file"),
        ('format = "f65"', "did you mean 'f64'"),
        ("n = 2.5", "not a whole number"),
        ('rounding = "some"', "rounding must"),
        ('strict = "yes"', "true or false"),
        ('expect = "crash"', '"pass" or "fail"'),
        ("[[check]]", "needs a name"),
        ('kind = "generator"', ""),
        ('source = "absent.bin"', "no such file"),
        ('level = "huge"', "'quick'"),
        ("parameters = { shape = [1, 2] }", "never used"),
        ("arguments = { a = 1 }", "file.py:name"),
    ]
    with pytest.raises(SuiteError) as caught:
        read("\n".join(line for line, _ in lines))
    expected = [(at, words) for at, (_, words) in enumerate(lines, 1) if words]
    assert len(caught.value.problems) == len(expected), caught.value
    for problem, (number, words) in zip(caught.value.problems, expected, strict=True):
        assert f"line {number}: " in problem
        assert words in problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", r"\[\[check]]"),
        ("[check]\nname = 'a'", r"line 1: .*\[\[check]]"),
        ("[[check]\n", "not valid TOML"),
        (f"version = 2\nnew = 1\n{DIE}", "version 1, not 2$"),
        (DIE.replace("lib:", "absent:"), "no such module"),
        (DIE.replace("lib:die", "-"), "standard input"),
        (DIE.replace("lib:die", "box-muler"), "did you mean 'box-muller'"),
        (DIE.replace("source", "function"), "one source or command, not function"),
        (DIE.replace('source = "lib:die"', 'command = "env {sede}"'), "did you mean 'seed'"),
        ('[[check]]\nname = "m"\nkind = "mean"\nsource = "lib:f"', "expected"),
    ],
)
def test_bad_files_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_parameters_expand_and_other_braces_stay(read):
    suite = read("""
        [[check]]
        name = "coin"
        kind = "sampler"
        parameters = { p = [0.25, 0.5], word = ["a b"] }
        command = "env {word} {seed} --p={p} '{print}'"
        law = "{H: {p}, T: 1 - {p}}"
        [[check]]
        name = "gamma {k}"
        kind = "sampler"
        parameters = [{ k = 1, size = 1e3 }, { k = 2, size = 1e4 }]
        source = "lib:gamma"
        arguments = { shape = "{k}" }
        law = "gamma({k})"
        n = "{size}"
    """)
    coin, _, _, gamma = suite.checks
    assert coin.name == "coin[p=0.25,word=a b]"
    assert coin.command == ("env", "a b", "{seed}", "--p=0.25", "{print}")
    assert coin.options["law"] == "{H: 0.25, T: 1 - 0.25}"
    assert (gamma.name, gamma.arguments, gamma.options["n"]) == ("gamma 2", {"shape": 2}, 1e4)
    assert selected(suite, [coin.name, "*2"]) == [coin, gamma]
    assert selected(suite, ["coin"]) == list(suite.checks[:2])
    assert selected(suite, ["coin[*]"]) == list(suite.checks[:2])
    with pytest.raises(InputError, match="did you mean 'gamma 2'"):
        selected(suite, ["gama 2"])


@pytest.mark.parametrize(
    ("kind", "key", "value", "words"),
    [
        ("generator", "range", [0, 10, 5], ["--range", "0..10:5"]),
        ("mean", "range", [0, float("inf")], ["--range", "0..inf"]),
        ("mean", "expected", [1, "pi/4"], ["--expected", "[1, pi/4]"]),
        ("sampler", "excludes", [0, 1], ["--excludes", "0", "--excludes", "1"]),
        ("sampler", "independent", False, ["--dependent"]),
        ("sampler", "dependent", False, ["--independent"]),
        ("sampler", "weighted", False, []),
        ("sampler", "n", 1e6, ["-n", "1000000.0"]),
    ],
)
def test_toml_values_become_options(kind, key, value, words):
    assert words_for(kind, key, value) == words


def test_a_table_keeps_its_outcomes():
    _, text = words_for("sampler", "law", {"-1": "1/4", "01": 1, "e": 1, "a^'b": 1})
    assert parse_call(text)[1] == [{-1: 0.25, "01": 1, "e": 1, "a^'b": 1}]
    assert as_law(words_for("sampler", "law", [0.5, 0.5])[1])
    with pytest.raises(InputError, match="one value"):
        words_for("tokens", "alphabet", ["a", "b"])


def test_every_kind_of_check_can_be_declared(read):
    needs = {"law": '"norm"', "expected": "0", "truth": "0", "like": '"mt19937:5489"'}
    text = ""
    for kind, options in options_of().items():
        text += f'[[check]]\nname = "{kind}"\nkind = "{kind}"\nsource = "lib:f"\n'
        text += next((f"{key} = {needs[key]}\n" for key in needs if key in options), "")
    assert {"generator", "sampler", "mean"} < {each.kind for each in read(text).checks}
    assert read(text.replace('source = "lib:f"', 'command = "false {seed} {n}"')).checks


def test_paths_are_relative_to_the_file(read, tmp_path):
    assert located("lib:law", tmp_path) == f"{tmp_path / 'lib.py'}:law"
    assert located("@lib.py", tmp_path) == f"@{tmp_path / 'lib.py'}"
    assert located("norm", tmp_path) == "norm"
    assert located("lib:law", Path.cwd()) == "lib:law"


def test_arguments_go_to_the_parameters_that_exist():
    bound, unused = with_arguments(lambda rate, n: (rate, n), {"rate": 2, "shape": 3})
    assert (bound(n=5), unused) == ((2, 5), ["shape"])
    assert with_arguments(dict, {"a": 1})[0]() == {"a": 1}


def test_the_seed_of_a_check_never_changes():
    # Stored replay lines depend on it. From: printf '1\0gamma' | sha256sum
    assert seed_for(1, "gamma") == 0x7E37364F >> 1
