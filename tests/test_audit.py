"""A seeded slice of `make audit`, and proof that each invariant can fail."""

import re
import time
from dataclasses import replace
from itertools import count

import pytest
from click.testing import CliRunner

from rngcheck import Report, check_sampler
from validation.audit import __main__ as audit
from validation.audit.invariants import broken, described
from validation.audit.trial import run_trial
from validation.subjects.kinds import Kind, Subject, declared_kinds

RUNS_PER_WEIGHT = 8
LARGEST = 20_000


@pytest.mark.slow
@pytest.mark.parametrize("kind", declared_kinds(), ids=lambda kind: kind.name)
def test_the_invariants_hold_on_a_slice(kind):
    count = max(3, round(RUNS_PER_WEIGHT * kind.weight))
    trials = [run_trial(kind, 1, number, LARGEST, clock=False) for number in range(count)]
    violations = broken(trials)
    assert not violations, "\n".join(
        f"{each.name}: {described(each.offenders[0])}" for each in violations
    )


def stub(verdict, **fields):
    def check(seed, alpha, **options):
        replay = f"check(seed={seed}, alpha={alpha})"
        return replace(Report("stub", "stub", verdict, alpha, seed, 1, (), replay=replay), **fields)

    return check


def differs_on_workers(executor=None, **options):
    return stub("pass" if executor else "inconclusive")(**options)


@pytest.mark.parametrize(
    ("check", "planted", "violation"),
    [
        (stub("fail"), {}, "a sound subject fails"),
        (stub("pass", bounds={"cdf": 0.01}), {"grade": "faulty", "sizes": {"cdf": 0.02}}, "bound"),
        (stub("pass"), {"grade": "gross"}, "gross"),
        (stub("inconclusive"), {}, "enough data"),
        (stub("pass"), {"grade": "faulty", "plain_test_rejects": True}, "plain test"),
        (differs_on_workers, {"grade": "faulty"}, "replay"),
        (stub("fail"), {"grade": "faulty", "causes": {"shift"}}, "does not name"),
        (stub("fail", details={"cause": "scale"}), {"grade": "faulty", "causes": {""}}, "wrong"),
        (lambda **options: 1 / 0, {}, "raises"),
    ],
)
def test_a_wrong_check_breaks_its_invariant_and_no_other(check, planted, violation):
    kind = Kind("stub", lambda rng, size, folder: Subject("stub", check, tuple, **planted), 1, 50)
    names = [each.name for each in broken([run_trial(kind, 1, at, 100) for at in range(100)])]
    assert names
    assert all(violation in name for name in names)


def test_every_sound_run_that_fails_at_the_least_alpha_is_printed(monkeypatch):
    kind = Kind("stub", lambda rng, size, folder: Subject("stub", stub("fail"), tuple))
    monkeypatch.setattr(audit, "declared_kinds", lambda: [kind])
    printed = CliRunner().invoke(audit.main, ["--runs", "60", "--seed", "1"]).output
    numbers = [at for at in range(60) if run_trial(kind, 1, at, 100).alpha == 1e-6]
    listed = printed.partition("Every sound run that fails")[2]
    assert len(numbers) > 10
    assert re.findall(r"stub #(\d+)", listed) == [str(at) for at in numbers]


def test_the_green_audit_runs_just_what_must_pass_at_the_default_alpha():
    def make(rng, size, folder):
        said = [{}, {"grade": "faulty"}, {"undecidable": "no variance"}][size % 3]
        return Subject(str(size), stub("pass"), tuple, **said)

    trials = [run_trial(Kind("stub", make), 1, at, 10**6, green=True) for at in range(100)]
    ran = [each for each in trials if each]
    assert len(ran) > 10
    assert {(int(each.label) % 3, int(each.label) >= 1000, each.alpha) for each in ran} == {
        (0, True, 1e-6)
    }


@pytest.mark.slow
def test_a_run_whose_subject_hung_is_not_replayed():
    calls = count()

    def stuck(rng, n):
        if next(calls) > 1:
            time.sleep(60)
        return rng.random(n)

    hung = check_sampler(stuck, "uniform(0, 1)", n=10**7, max_time=1, seed=1)
    assert hung.count > 0
    for findings, replayed in ((hung.findings, None), ((), "inconclusive")):
        subject = Subject("stub", stub("inconclusive", stopped="time", findings=findings), tuple)
        kind = Kind("stub", lambda *_, subject=subject: subject)
        assert run_trial(kind, 1, 0, 100).replayed == replayed
