"""The commands that a refusal names are run as they stand, and files reach a verdict."""

import re
import shlex
import uuid

import numpy as np
import pytest

from rngcheck import InputError, check_generator, check_sampler, cli
from tests.sources.file_forms import in_rows, one_to_a_line

RNG = np.random.default_rng(6)
ADVISED = {
    "lottery": in_rows([each for _ in range(2000) for each in RNG.permutation(49)[:6] + 1], 6),
    "shuffles": in_rows([each for _ in range(2000) for each in RNG.permutation(list("wxyz"))], 4),
    "uuids": "n,id\n"
    + one_to_a_line([uuid.UUID(bytes=RNG.bytes(16), version=4) for _ in range(999)], "{n},{}"),
}


@pytest.mark.parametrize("content", ADVISED.values(), ids=ADVISED)
def test_the_advised_command_passes_sound_data(content, tmp_path):
    path = tmp_path / "my data.txt"
    path.write_text(content, encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        check_generator(path)
    command = shlex.split(re.search("`(.*)`", str(refusal.value))[1])
    assert cli.run([*command[1:], "--seed", "1"]) == 0


def test_tallies_reach_both_checks(tmp_path):
    path = tmp_path / "counts.txt"
    path.write_text("Heads: 3,000,012,345\nTails: 6,999,987,655\n", encoding="utf-8")
    assert check_generator(path, seed=1).verdict == "fail"
    report = check_sampler(path, "{Heads: 0.3, Tails: 0.7}", seed=1)
    assert (report.verdict, report.count) == ("pass", 10**10)
