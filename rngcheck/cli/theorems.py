"""`rngcheck theorems`"""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli.shared import Run, check_command, publish_collection, slips_option
from rngcheck.errors import InputError

if TYPE_CHECKING:
    from rngcheck.report import Report
    from rngcheck.theorems import Claim


def _publish(run: Run, result: "dict[str, Report] | list[Claim]") -> int:
    if isinstance(result, list):
        _print_list(result, run.as_json)
        return 0
    slips = not click.get_current_context().params["no_slips"]
    return publish_collection(result, run.reports, run.as_json, run.verbose, slips)


@click.command("theorems")
@click.argument("names", nargs=-1, metavar="[ID]...")
@click.option("--list", "only_list", is_flag=True, help="List the claims and their parameters.")
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Change a parameter in every claim that has it, e.g. dimension=5. Repeatable.",
)
@click.option(
    "--generator",
    metavar="SOURCE",
    help="Drive the experiments with a name from `rngcheck list`, lcg:A,C,M or file.py:name.",
)
@slips_option
@check_command(publish=_publish)
def command(
    run: Run,
    names: Sequence[str],
    only_list: bool,
    assignments: Sequence[str],
    generator: str | None,
    no_slips: bool,
) -> "dict[str, Report] | list[Claim]":
    """Verify theorems by experiment, all under one alpha.

    An ID comes from --list, or is file.py:name for a Claim of your own or a list of them.
    Without any, all built-in claims run.
    """
    from rngcheck.engine.settings import Settings
    from rngcheck.theorems.catalogue import TOPICS
    from rngcheck.theorems.verify import verify_all

    named = [(name, claim) for name in dict.fromkeys(names or TOPICS) for claim in _claims(name)]
    claims = [claim for _, claim in named]
    if only_list:
        return claims
    given = dict(_assignment(text, claims) for text in assignments)
    settings = Settings.of(run.alpha, run.seed, run.strict, run.max_time)
    reports = verify_all(claims, settings, run.executor, _driver(generator), given)
    for name, claim in named:
        report = reports[claim.id]
        alone = _replay_alone(name, claim, report, assignments, generator)
        shared = len(named) == 1 or sum(other == name for other, _ in named) > 1
        reports[claim.id] = replace(report, replay=run.replay(report) if shared else alone)
    return reports


def _claims(name: str) -> list["Claim"]:
    from rngcheck.cli.subjects import is_code, load_object
    from rngcheck.theorems.catalogue import built_in
    from rngcheck.theorems.claim import Claim

    if name.endswith(".py"):
        raise InputError(f"name the claim inside the file, as in {name}:NAME")
    found = load_object(name) if is_code(name) else built_in(name)
    claims = list(found) if isinstance(found, tuple | list) else [found]
    if not claims or not all(isinstance(claim, Claim) for claim in claims):
        raise InputError(f"{name} is not a rngcheck.theorems.Claim or a list of them")
    return claims


def _assignment(text: str, claims: Iterable["Claim"]) -> tuple[str, Any]:
    """`n=1e6` or `dimension=3,5`. The default's type tells text and flags from numbers."""
    from rngcheck.sources.expressions import parse_number

    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f"--set takes NAME=VALUE, as in dimension=5, not {text!r}")
    default = next((each.parameters[name] for each in claims if name in each.parameters), "")
    kind = default[0] if isinstance(default, tuple | list) and default else default
    if isinstance(default, str):
        return name, value
    if isinstance(default, bool):
        return name, click.BOOL.convert(value, None, None)
    items = [each.strip() for each in value.split(",")]
    try:
        values = items if isinstance(kind, str) else [parse_number(each) for each in items]
    except InputError as error:
        raise InputError(f"--set {name}: {error}") from error
    return name, values[0] if len(values) == 1 else tuple(values)


def _driver(text: str | None) -> Any:
    if text is None:
        return None
    from rngcheck.cli.subjects import generator_source, is_code
    from rngcheck.theorems.drivers import driver_for

    driver = driver_for(generator_source(text) if is_code(text) or "lcg:" in text else text)
    return driver and replace(driver, name=text)


def _replay_alone(
    name: str, claim: "Claim", report: "Report", assignments: Sequence[str], generator: str | None
) -> str:
    """The command that gives this one report again, without waiting for the other claims."""
    words = ["rngcheck", "theorems", name]
    for text in assignments:
        words += ["--set", text] if text.partition("=")[0].strip() in claim.parameters else []
    words += ["--generator", generator] if generator else []
    words += ["--strict"] if report.strict else []
    return shlex.join([*words, "--alpha", repr(report.alpha), "--seed", str(report.seed)])


def _print_list(claims: Sequence["Claim"], as_json: bool) -> None:
    import json

    from rngcheck.theorems.write_up import spell_parameters, storable

    if as_json:
        rows = {c.id: {"title": c.title, "parameters": storable(c.parameters)} for c in claims}
        click.echo(json.dumps(rows, indent=2))
        return
    width = max(len(claim.id) for claim in claims)
    for claim in claims:
        click.echo(f"{claim.id:{width}}  {claim.title}")
        if words := spell_parameters(storable(claim.parameters)):
            click.echo(f"{'':{width}}    {' '.join(words)}")
