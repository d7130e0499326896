import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rngcheck import InputError
from rngcheck.sources.expressions import parse_call, parse_number, parse_size


def test_numbers_sizes_and_calls():
    assert [parse_number(each) for each in ("2**31-1", "2^31 − 1", "0x7FFFFFFF")] == [2**31 - 1] * 3
    assert parse_number("-pi/4") == -math.pi / 4
    assert [parse_size(each) for each in ("1GiB", "1g", "1 GB", "2**10", "0.5MiB", "0x1b")] == [
        2**30,
        2**30,
        10**9,
        1024,
        2**19,
        27,
    ]
    assert parse_call("stats.gamma(2.5, scale=2)") == ("gamma", [2.5], {"scale": 2})
    assert parse_call("{'a': 1/3, H: 1}") == ("table", [{"a": 1 / 3, "H": 1}], {})
    assert parse_call("subsets(range(1, 50), 6)") == ("subsets", [range(1, 50), 6], {})
    for wrong in ("range(1.5)", "range(1, 9, 0)", "range(10**30)"):
        with pytest.raises(InputError, match="range"):
            parse_call(f"subsets({wrong}, 2)")


@pytest.mark.parametrize(
    "text",
    [
        "open('x', 'w')",
        "9**9**9",
        "1<<10**9",
        "1/0",
        "(-1)**0.5",
        "",
        "1" * 20_000,
        "-" * 9000 + "1",
    ],
)
def test_anything_else_is_refused_without_running_it(text):
    with pytest.raises(InputError):
        parse_number(text)


@given(st.text("0123456789.,()[]{}*+-/^:='einfpxGiB ", max_size=14))
def test_no_text_raises_anything_but_input_error(text):
    for parse, kind in ((parse_number, int | float), (parse_size, int), (parse_call, tuple)):
        with suppress(InputError):
            assert isinstance(parse(text), kind)
