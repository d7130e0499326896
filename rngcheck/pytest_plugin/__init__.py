"""The pytest plugin: options, the `rngcheck` fixture, and the summary of a run.

Every pytest run of an environment loads this module, so it imports nothing heavy.
"""

import os
import secrets
from pathlib import Path
from typing import Any

import pytest

from rngcheck.pytest_plugin.gate import Gate, Plan
from rngcheck.pytest_plugin.ini import Ini
from rngcheck.pytest_plugin.listing import Listing

__all__ = ["Gate"]

_PLAN = pytest.StashKey[Plan]()
_INI = "rngcheck-ini"
_LISTING = pytest.StashKey[Listing]()
_OPTIONS = {
    "seed": ("N", "seed of the run (default: RNGCHECK_SEED, or a fresh one)"),
    "alpha": ("P", "bound on the chance of any false alarm in the whole run (default: 1e-6)"),
    "report": ("DIR", "save every check's report in this directory"),
}


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    ini = Ini(parser)
    pluginmanager.register(ini, _INI)
    group = parser.getgroup("rngcheck", "checks of generators, samplers and estimators")
    for name, (metavar, text) in _OPTIONS.items():
        group.addoption(f"--rngcheck-{name}", metavar=metavar, help=text)
        ini.add(f"rngcheck_{name}", text)


def pytest_configure(config: pytest.Config) -> None:
    config.stash[_PLAN] = Plan(_seed(config), _alpha(config), _report_folder(config))
    config.stash[_LISTING] = Listing(config)
    config.pluginmanager.register(config.stash[_LISTING])


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """Hand the controller's seed to each pytest-xdist worker."""
    node.workerinput["rngcheck_seed"] = str(node.config.stash[_PLAN].seed)


def pytest_collection_finish(session: pytest.Session) -> None:
    # Every pytest-xdist worker collects the whole run, so all arrive at the same shares.
    config = session.config
    config.stash[_PLAN] = config.stash[_PLAN].for_tests(session.items)


@pytest.fixture
def rngcheck(request: pytest.FixtureRequest) -> Gate:
    """rngcheck's checks, with this test's seed and its share of the run's false-alarm budget.

    A check that does not pass fails the test, with the diagnosis and a line to replay it.
    """
    return Gate(request.node, request.config.stash[_PLAN])


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    for line in config.stash[_LISTING].diagnoses:
        terminalreporter.write_line(f"rngcheck: {line}")
    if checks := config.stash[_LISTING].checks:
        plan = config.stash[_PLAN]
        saved = f", reports in {plan.folder}" if plan.folder else ""
        terminalreporter.write_line(
            f"rngcheck: {checks:,} check{'s' if checks != 1 else ''}, "
            f"false-alarm bound {plan.alpha:g} for the whole run, "
            f"--rngcheck-seed={plan.seed}{saved}"
        )


def _ini(config: pytest.Config, name: str) -> str:
    ini: Any = config.pluginmanager.get_plugin(_INI)
    return str(ini.text(config, name))


def _seed(config: pytest.Config) -> int:
    choices = {
        "the controller's seed": getattr(config, "workerinput", {}).get("rngcheck_seed"),
        "--rngcheck-seed": config.getoption("rngcheck_seed"),
        "RNGCHECK_SEED": os.environ.get("RNGCHECK_SEED"),
        "rngcheck_seed": _ini(config, "rngcheck_seed"),
    }
    for origin, given in choices.items():
        if text := str(given or "").strip():
            if not text.isdecimal():
                raise pytest.UsageError(
                    f"{origin} must be a whole number of at least 0, not {text!r}"
                )
            return int(text)
    return secrets.randbits(32)


def _alpha(config: pytest.Config) -> float:
    option = config.getoption("rngcheck_alpha")
    text = option or _ini(config, "rngcheck_alpha") or "1e-6"
    origin = "--rngcheck-alpha" if option else "rngcheck_alpha"
    refusal = pytest.UsageError(f"{origin} must be a number between 0 and 1, not {text!r}")
    try:
        alpha = float(text)
    except ValueError:
        raise refusal from None
    if not 0 < alpha < 1:
        raise refusal
    return alpha


def _report_folder(config: pytest.Config) -> Path | None:
    """An absolute path, as a test may change the working directory."""
    if given := config.getoption("rngcheck_report"):
        folder = config.invocation_params.dir / Path(given).expanduser()
    elif given := _ini(config, "rngcheck_report"):
        folder = config.rootpath / Path(given).expanduser()
    else:
        return None
    if folder.exists() and not folder.is_dir():
        raise pytest.UsageError(f"--rngcheck-report needs a directory, but {folder} is a file")
    return folder
