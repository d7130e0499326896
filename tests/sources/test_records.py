"""Values inside the lines of a log, inside JSON objects, and tallies of bins."""

import json

import numpy as np
import pytest

from rngcheck import InputError, check_generator
from tests.sources.file_forms import one_to_a_line, opened, values_in

RNG = np.random.default_rng(6)
BYTES = RNG.integers(256, size=3000).tolist()
AMOUNTS = RNG.uniform(0, 100, 300).round(2).tolist()


@pytest.mark.parametrize("want", ["words", "values"])
@pytest.mark.parametrize(
    "form",
    [
        "rnd={}",
        "adc0:0x{:02X};",
        "n={n} value={}",
        '{{"v": {}}}',
        '{{"i": {n}, "roll": {}, "ok": true}}',
        "[2024-01-02 12:00:01.{n:04}] {}",
        "[{n:5}.013] {}",
        "12:00:01.{n} -> r={}",
    ],
)
def test_a_value_is_freed_from_the_text_of_its_line(form, want):
    title = "" if form.startswith("{") else "starting\n"
    assert values_in(title + one_to_a_line(BYTES, form), want) == BYTES
    assert values_in(one_to_a_line(BYTES, form), want) == BYTES


@pytest.mark.parametrize("form", ["${:.2f}", "{}%", "{:.3f}V"])
def test_amounts_lose_their_unit(form):
    assert values_in(one_to_a_line(AMOUNTS, form)) == AMOUNTS


def test_what_may_be_labels_or_on_another_scale_is_not_taken_for_numbers():
    prizes = RNG.choice(["$1", "$5", "$20"], 200).tolist()
    assert values_in(one_to_a_line(prizes)) == prizes
    with pytest.raises(InputError):
        values_in(one_to_a_line(AMOUNTS, "{}%"), "values")


def test_a_damaged_line_of_a_log_stops_the_reading():
    lines = one_to_a_line(BYTES, "rnd={}")
    with pytest.raises(InputError, match="line 3001: 'rnd=1rnd=7'"):
        values_in(lines + "rnd=1rnd=7\n" + lines)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("count", [300, 3000])
def test_the_list_of_a_json_object_is_read_whole(indent, count):
    reply = {"id": 42, "result": {"data": BYTES[:count], "at": "2024-01-02"}, "bits": 16}
    values, data = opened(json.dumps(reply, indent=indent))
    assert values == BYTES[:count]
    assert "'result.data'" in data.notes[0]


def test_one_of_several_lists_can_be_picked():
    text = json.dumps({"bytes": BYTES, "amounts": AMOUNTS})
    with pytest.raises(InputError, match="'bytes', 'amounts'; pick one with --column"):
        values_in(text)
    assert values_in(text, column="amounts") == AMOUNTS


@pytest.mark.slow
@pytest.mark.parametrize("indent", [None, 1])
def test_json_records_give_their_one_key_of_values(indent):
    flips = ["HT"[each % 2] for each in BYTES]
    for values in (BYTES, flips):
        records = [{"n": n, "who": "Ann", "v": each} for n, each in enumerate(values)]
        assert values_in(json.dumps(records, indent=indent)) == values
        assert values_in(json.dumps({"results": records}, indent=indent)) == values
    assert values_in(one_to_a_line(flips, "[{n:5}.013] {}")) == flips


@pytest.mark.parametrize("form", ["temp=21 rnd={}", '{{"temp": 21, "rnd": {}}}'])
def test_one_of_several_keys_can_be_picked(form):
    with pytest.raises(InputError, match="'temp', 'rnd'; pick one with --column"):
        values_in(one_to_a_line(BYTES, form))
    assert values_in(one_to_a_line(BYTES, form), column="rnd") == BYTES


@pytest.mark.parametrize("form", ["face={n} count={}", '{{"face": {n}, "count": {}}}'])
def test_counts_under_a_key_are_not_taken_for_values(form):
    with pytest.raises(InputError, match=r"may hold tallies.*--column count"):
        values_in(one_to_a_line(BYTES, form))
    assert values_in(one_to_a_line(BYTES, form), column="count") == BYTES


def test_captions_footers_and_printed_matrices():
    assert values_in("Rolls: " + ", ".join(map(str, BYTES))) == BYTES
    assert values_in(" r\n---\n" + one_to_a_line(BYTES) + "(3000 rows)\n") == BYTES
    assert values_in(str(np.column_stack([np.arange(300), BYTES[:300]]))) == BYTES[:300]


def test_tallies_of_bins_and_in_named_rows(tmp_path):
    def check(text):
        (path := tmp_path / "tallies.csv").write_text(text)
        return check_generator(path, seed=1)

    counts = RNG.multinomial(50_000, [1 / 200] * 200)
    bins = "bin,count\n" + "".join(f"{5 * n}-{5 * n + 4},{c}\n" for n, c in enumerate(counts))
    assert (check(bins).verdict, check(bins).count) == ("pass", 50_000)
    assert check(bins + "1000-1004,30\n").verdict == "fail"
    with pytest.raises(InputError, match="differ in width"):
        check(bins + "1000-1099,5000\n")
    assert check("face,1,2,3,4,5,6\ncount,98,103,110,95,99,95\n").count == 600
