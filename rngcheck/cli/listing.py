"""`rngcheck list`"""

import click


@click.command("list")
def command() -> None:
    """Describe the built-in generators."""
    from rngcheck.generators.uniform.catalogue import BUILT_INS
    from rngcheck.render.terminal import print_table

    rows = [[each.name, each.outputs, each.period, each.description] for each in BUILT_INS.values()]
    rows.append(["lcg:A,C,M[,X0]", "mod M", "", "any linear congruential generator"])
    print_table(["name", "outputs", "period", ""], rows)
