"""`rngcheck show`"""

from collections.abc import Sequence

import click

from rngcheck.cli.shared import output_options, publish_collection, publish_report, slips_option


@click.command("show")
@click.argument("path", metavar="REPORT.json")
@output_options
@slips_option
def command(path: str, reports: Sequence[str], as_json: bool, verbose: bool, no_slips: bool) -> int:
    """Print a stored report, or convert it with --report. The exit status is its verdict's."""
    from rngcheck import render

    for target in reports:
        render.check_target(target)
    stored = render.load(path)
    publish = publish_collection if isinstance(stored, dict) else publish_report
    return publish(stored, reports, as_json, verbose, not no_slips)
