"""The object behind the `rngcheck` fixture."""

import dataclasses
import functools
import hashlib
import os
import re
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

import rngcheck

if TYPE_CHECKING:
    import numpy as np

    from rngcheck.report import Report

#: The name under which each check is listed in a test's `user_properties`.
PROPERTY = "rngcheck"
#: The same for the line that a check with the wrong verdict gets in the summary of the run.
DIAGNOSIS = "rngcheck-diagnosis"
_CHECK_PREFIXES = ("check_", "sweep_", "verify_")
_DEFAULT_ALPHA = 1e-6
# Held back for tests that ask for the fixture only while they run, and so cannot be counted.
_RESERVE = 0.1


@dataclasses.dataclass(frozen=True)
class Plan:
    """The options of a pytest run, and how many of its tests do and do not name the fixture."""

    seed: int
    alpha: float
    folder: Path | None
    declared: frozenset[str] = frozenset()
    declared_count: int = 0
    other_count: int = 1

    def for_tests(self, items: Sequence[pytest.Item]) -> "Plan":
        named = [item.nodeid for item in items if "rngcheck" in getattr(item, "fixturenames", ())]
        return dataclasses.replace(
            self,
            declared=frozenset(named),
            declared_count=len(named),
            other_count=max(1, len(items) - len(named)),
        )

    def share(self, item: pytest.Item) -> float:
        """The part of alpha that one test may spend."""
        if item.nodeid in self.declared:
            return self.alpha * (1 - _RESERVE) / self.declared_count
        return self.alpha * _RESERVE / self.other_count


class Gate:
    """Stands in for the `rngcheck` module inside one test.

    Every check (`check_sampler`, `check_generator`, `sweep_sampler`, `verify_theorem`, ...) takes
    its usual arguments, gets a seed and an alpha, and returns its Report. It raises an
    AssertionError unless the verdict is `expect`: "pass" by default, "fail" for a negative
    control, None for any. Passing `alpha` can lower a check's share but not raise it.

    Attributes
    ----------
    seed : int
        A 32-bit seed for this test's own use. It depends on the run's seed and the test's ID alone.
    rng : numpy.random.Generator
        Seeded with `seed`.
    """

    def __init__(self, item: pytest.Item, plan: Plan) -> None:
        self._item, self._plan = item, plan
        # Unlike `nodeid`, this does not change with pytest-xdist's groups.
        self._id = f"{item.parent.nodeid}::{item.name}" if item.parent else item.name
        self._checks = 0
        self.seed = self._seed(0)

    @functools.cached_property
    def rng(self) -> "np.random.Generator":
        import numpy as np

        return np.random.default_rng(self.seed)

    def __getattr__(self, name: str) -> Any:
        if name not in rngcheck.__all__:
            raise AttributeError(
                f"the rngcheck fixture has no {name!r}; it has {', '.join(dir(self))}"
            )
        found = getattr(rngcheck, name)
        return functools.partial(self._run, found) if name.startswith(_CHECK_PREFIXES) else found

    def __dir__(self) -> list[str]:
        return [*rngcheck.__all__, "rng", "seed"]

    def __repr__(self) -> str:
        return f"<rngcheck, --rngcheck-seed={self._plan.seed}>"

    def _run(
        self,
        check: Callable[..., "Report"],
        /,
        *arguments: Any,
        expect: str | None = "pass",
        alpha: float | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> "Report":
        __tracebackhide__ = True
        from rngcheck.engine.interrupts import sigterm_as_interrupt
        from rngcheck.engine.settings import Settings
        from rngcheck.render import as_assertion, for_console
        from rngcheck.render.outline import printable

        if expect not in ("pass", "fail", "inconclusive", None):
            raise rngcheck.InputError(
                f"expect must be 'pass', 'fail', 'inconclusive' or None, not {expect!r}"
            )
        self._checks += 1
        number = self._checks
        # The sum of 1 / (k (k + 1)) is 1, so a test may run any number of checks.
        share = self._plan.share(self._item) / (number * (number + 1))
        if alpha is not None:
            share = min(share, Settings.of(alpha, 0).alpha)
        seed = self._seed(number) if seed is None else seed
        with sigterm_as_interrupt():
            report = check(*arguments, alpha=share, seed=seed, **options)
        report = dataclasses.replace(report, replay=self._replay())
        self._item.user_properties.append(
            (PROPERTY, f"{report.verdict}: {report.subject}; replay: {report.replay}")
        )
        saved = self._save(report, number)
        if report.stopped == "interrupt":
            # The check kept its partial result, but Ctrl-C was meant for the whole run.
            raise KeyboardInterrupt
        if expect is not None and report.verdict != expect:
            unexpected = "" if expect == "pass" else f"expected the verdict {expect!r}, but got\n"
            line = f"{report.verdict.upper()} {self._id}: {report.diagnosis}"
            self._item.user_properties.append((DIAGNOSIS, for_console(printable(line))))
            rest = "the report has them all" if saved else "--rngcheck-report=DIR saves them all"
            raise AssertionError(f"{unexpected}{as_assertion(report, rest)}{saved}")
        return report

    def _seed(self, number: int) -> int:
        text = f"{self._plan.seed}\0{number}\0{self._id}"
        return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:4])

    def _replay(self) -> str:
        """Alone, a test has a larger share of alpha, so what failed fails again."""
        config = self._item.config
        words = ["pytest", f"{self._relative(self._item.path)}::{self._id.partition('::')[2]}"]
        words.append(f"--rngcheck-seed={self._plan.seed}")
        if self._plan.alpha != _DEFAULT_ALPHA:
            words.append(f"--rngcheck-alpha={self._plan.alpha!r}")
        # The test's ID, and so its seed, starts at the rootdir. Given one file, pytest would take
        # the nearest configuration, which may not be this run's.
        if not config.rootpath == config.invocation_params.dir == self._item.path.parent:
            if config.inipath:
                words += ["-c", self._relative(config.inipath)]
            if not config.inipath or config.inipath.parent != config.rootpath:
                words.append(f"--rootdir={self._relative(config.rootpath)}")
        return shlex.join(words)

    def _relative(self, path: Path) -> str:
        try:
            return os.path.relpath(path, self._item.config.invocation_params.dir)
        except ValueError:  # on another drive
            return str(path)

    def _save(self, report: "Report", number: int) -> str:
        """JSON for every check, and for one that did not pass a page too, which takes longer."""
        if self._plan.folder is None:
            return ""
        readable = re.sub(r"[^A-Za-z0-9_]+", "-", self._id.rpartition("/")[2]).strip("-")[:120]
        digest = hashlib.sha256(self._id.encode(errors="replace")).hexdigest()[:8]
        stem = self._plan.folder / f"{readable}-{digest}-{number}"
        self._plan.folder.mkdir(parents=True, exist_ok=True)
        report.save(stem.with_suffix(".json"))
        page = stem.with_suffix(".html")
        if report.passed:
            page.unlink(missing_ok=True)  # left by an earlier, failing run of this test
            return ""
        report.save(page)
        return f"\nreport: {page}"
