"""Reports as strict, versioned JSON, and back."""

import dataclasses
import json
import os
import types
import typing
from pathlib import Path
from typing import Any

from rngcheck.errors import InputError
from rngcheck.render import outline
from rngcheck.render.outline import Collection, SuiteReports
from rngcheck.report import Report

SCHEMA = 1
# Python refuses to read or write decimal integers of over 4,300 digits, such as MT19937's period.
_MOST_DECIMAL_BITS = 4096
_HUGE = "$hex"
# Stored only where they hold, so that most findings look as they always have.
_IF_TRUE = ("bars_pass", "shows_cause")


def as_json(report: Report) -> str:
    return _dump(_document(report))


def collection_as_json(reports: Collection) -> str:
    stored = {name: _document(each) for name, each in reports.items()}
    head = {"schema": SCHEMA, "verdict": outline.overall_verdict(reports.values())}
    if not isinstance(reports, SuiteReports):
        return _dump({**head, "theorems": stored})
    run = {"alpha": outline.collection_alpha(reports), "seed": reports.seed}
    return _dump({**head, "suite": reports.name, **run, "replay": reports.replay, "checks": stored})


def load(path: str | os.PathLike[str]) -> Any:
    """Read a JSON report back.

    Returns
    -------
    Report, or dict of str to Report
        A file from ``rngcheck theorems`` or ``rngcheck run`` gives each report by its name.
    """
    name = os.fsdecode(path)
    try:
        # From bytes, so that a file that PowerShell redirected into UTF-16 opens too.
        document = json.loads(Path(path).read_bytes(), object_hook=_huge_integer)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}") from error
    try:
        _check_schema(document, name)
        if "theorems" in document:
            return _reports(document["theorems"])
        if "checks" in document:
            about = (("suite", str), ("seed", int), ("replay", str))
            values = (_restored(document[key], kind, key) for key, kind in about)
            return SuiteReports(_reports(document["checks"]), *values)
        return _report(document)
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{name} is not a whole rngcheck report: {error}") from error


def _check_schema(document: Any, name: str) -> None:
    if not isinstance(document, dict) or type(document.get("schema")) is not int:
        raise InputError(f"{name} is not a rngcheck report: it has no schema number")
    if not 1 <= document["schema"] <= SCHEMA:
        raise InputError(
            f"{name} has schema {document['schema']}, but this rngcheck reads up to {SCHEMA}; "
            "upgrade rngcheck"
        )


def _reports(documents: Any) -> dict[str, Report]:
    return {key: _report(each) for key, each in dict(documents).items()}


def _report(document: Any) -> Report:
    report: Report = _restored(document, Report, "the report")
    outline.tables(report)  # Raises if they are malformed.
    return report


def _document(report: Report) -> dict[str, Any]:
    """The headline and the diagnosis come first, as in every format."""
    first = dict.fromkeys(("kind", "subject", "verdict", "diagnosis"))
    return {"schema": SCHEMA, **first, **_stored(report)}


def _stored(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return {key: _stored(each) for key, each in fields.items() if each or key not in _IF_TRUE}
    if isinstance(value, dict):
        return {key: _stored(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_stored(each) for each in value]
    if isinstance(value, int) and value.bit_length() > _MOST_DECIMAL_BITS:
        return {_HUGE: hex(value)}
    return value


def _huge_integer(item: dict[str, Any]) -> Any:
    return int(str(item[_HUGE]), 16) if item.keys() == {_HUGE} else item


def _restored(value: Any, kind: Any, where: str) -> Any:
    """`value` as the annotated type `kind`, or a ValueError that says what is wrong where."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any or (origin is types.UnionType and value is None):
        return value
    if origin is types.UnionType:
        return _restored(value, arguments[0], where)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        hints = typing.get_type_hints(kind)
        return kind(
            **{key: _restored(value[key], hints[key], key) for key in hints if key in value}
        )
    if origin is tuple and isinstance(value, list):
        return tuple(_restored(each, arguments[0], where) for each in value)
    if origin is typing.Literal:
        fits = value in arguments
    else:
        fits = origin is not tuple and isinstance(
            value, {float: int | float}.get(kind, origin or kind)
        )
    if not fits:
        raise ValueError(f"{where} cannot be {value!r:.40}")
    return value


def _dump(value: Any, indent: str = "") -> str:
    """Indented for reading, but with each list of plain values on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_dump(each, inner)}" for key, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(each, dict | list) for each in value):
        return "[\n" + ",\n".join(inner + _dump(each, inner) for each in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False, default=str)
