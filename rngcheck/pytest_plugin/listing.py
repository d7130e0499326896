"""Counts the checks of a run, and lists them in pytest's JUnit XML where its schema allows."""

from typing import Any

import pytest

from rngcheck.pytest_plugin.gate import DIAGNOSIS, PROPERTY


class Listing:
    """Reads test reports, since they are all that travels back from pytest-xdist's workers."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._junit: Any = None
        self.checks = 0
        self.diagnoses: list[str] = []

    def pytest_sessionstart(self) -> None:
        """junit-10.xsd has no properties of a case. The older families do, so there they stay.

        The fixture `record_testsuite_property` would reach this writer too, but not from a worker.
        """
        for plugin in self._config.pluginmanager.get_plugins():
            is_writer = hasattr(type(plugin), "add_global_property")
            if is_writer and self._config.getini("junit_family") == "xunit2":
                self._junit = plugin

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        # A test that catches the AssertionError, or is expected to fail, needs no line.
        if report.failed and report.when == "call":
            self.diagnoses += [str(x) for name, x in report.user_properties if name == DIAGNOSIS][
                -1:
            ]
        if not hasattr(self._config, "workerinput"):  # A worker hands them on.
            report.user_properties = [x for x in report.user_properties if x[0] != DIAGNOSIS]
        # The last report of a test lists all its checks.
        listed = report.user_properties if report.when == "teardown" else []
        checks = [value for name, value in listed if name == PROPERTY]
        self.checks += len(checks)
        if self._junit is not None:
            report.user_properties = [
                each for each in report.user_properties if each[0] != PROPERTY
            ]
            for check in checks:
                self._junit.add_global_property(PROPERTY, check)
