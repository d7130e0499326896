"""`rngcheck emit`"""

import os
import sys
from typing import Any

import click

from rngcheck.cli.shared import INTEGER, SIZE, range_option, range_options
from rngcheck.errors import InputError

_BLOCK = 2**16


@click.command("emit")
@click.argument("source")
@click.option("-n", "--count", type=INTEGER, help="Outputs to write.  [default: no end]")
@click.option("--max-bytes", type=SIZE, help="Write at most this much binary data, e.g. 1GiB.")
@click.option(
    "--format",
    metavar="FORMAT",
    help="u8, u16, u32, u64, f32, f64 (append 'be' for big-endian), text or bits.  "
    "[default: u32, or u64 for wider outputs]",
)
@click.option("--seed", type=INTEGER, help="[default: RNGCHECK_SEED, or a fresh one]")
@range_options
@range_option
def command(
    source: str, count: int | None, max_bytes: int | None, format: str | None, **options: Any
) -> None:
    """Write a generator's raw outputs to standard output."""
    from rngcheck.cli.subjects import generator_source
    from rngcheck.engine.settings import resolve_seed, whole_number
    from rngcheck.sources.words.stream import open_words
    from rngcheck.sources.words.writing import encoder

    options["seed"] = resolve_seed(options["seed"])
    left = float("inf") if count is None else whole_number("--count", count, least=0)
    with open_words(generator_source(source), **options) as stream:
        encode, size = encoder(format, stream.range)
        if size and sys.stdout.isatty():
            raise InputError(
                "binary data would garble the terminal; pipe it, or give --format text"
            )
        if max_bytes is not None:
            left = min(left, max_bytes // (size or stream.range.dtype.itemsize))
        try:
            while left and len(words := stream.read(int(min(left, _BLOCK)))):
                sys.stdout.buffer.write(encode(words))
                left -= len(words)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            # Python flushes once more on its way out, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
