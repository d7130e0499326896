"""Small runs that between them call the kernels of the common first runs.

As a script, it makes one of them in the current folder and records what it compiles.
"""

import random
import sys
from pathlib import Path

# Each row gets a process. The longest start first, and unlike ones side by side, since two
# processes that reach a kernel together both compile it.
RUNS = (
    ("generator pcg64 --max-bytes 1MiB",),
    (
        "sampler box-muller --law norm -n 65536",
        "sampler dice.txt --law randint(1,7)",
        "generator randu",
        "generator dice.txt",
    ),
)


def record(commands: list[str]) -> int:
    """The exit status is 0 if every run reached a verdict."""
    from rngcheck.cli import run
    from rngcheck.generators import precompiled

    precompiled.record()
    Path("dice.txt").write_text("\n".join(random.Random(1).choices("123456", k=600)))
    statuses = {run([*command.split(), "--seed", "1"]) for command in commands}
    return int(not statuses <= {0, 1})


if __name__ == "__main__":
    sys.exit(record(sys.argv[1:]))
