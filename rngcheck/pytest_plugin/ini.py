"""Options in pytest's configuration files, which may be text or, in native TOML, numbers."""

import pytest


class Ini:
    """Native TOML must have an option's declared type, and before pytest 9.2 it has only one."""

    def __init__(self, parser: pytest.Parser) -> None:
        self._parser = parser
        self._help: dict[str, str] = {}

    def add(self, name: str, help: str) -> None:
        self._help[name] = help
        self._parser.addini(name, help)

    def text(self, config: pytest.Config, name: str) -> str:
        """The value as text, which is empty if the option is not set."""
        try:
            return str(config.getini(name))
        except (TypeError, pytest.UsageError):
            # Only pytest 9 and later object to a type. Its "float" lets an integer through whole.
            self._parser.addini(name, self._help[name], "float")
        try:
            return str(config.getini(name))
        except (TypeError, pytest.UsageError):
            raise pytest.UsageError(
                f"{config.inipath}: {name} must be a string or a number"
            ) from None
