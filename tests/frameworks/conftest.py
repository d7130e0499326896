"""The real packages, imported only when these tests run: a missing one is then an error."""

from importlib import import_module

import pytest


@pytest.fixture
def torch():
    return import_module("torch")


@pytest.fixture
def jax():
    return import_module("jax")
