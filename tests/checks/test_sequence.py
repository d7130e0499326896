import functools
import itertools
import random

import numpy as np
import pytest

from rngcheck import InputError, check_sequence
from rngcheck.checks.sequence import check

N = 600
MT = "mt19937:5489"
WORDS = np.random.RandomState(5489).randint(2**32, size=N, dtype=np.uint32)
WIDE = np.random.PCG64(7).random_raw(N)
FLOATS = WORDS / 2**32
A, C, M = 1664525, 1013904223, 2**32
LCG = f"lcg:{A},{C},2**32,1"


def states(step, x=1, count=N):
    return np.array([x := step(x) for _ in range(count)])


def lcg(a=A, c=C, m=M, x=1):
    return states(lambda x: (a * x + c) % m, x)


def printed(spelling, values=FLOATS):
    return [float(spelling % each) for each in values]


@pytest.mark.parametrize(
    ("published", "name"),
    [
        ([3499211612, 581869302, 3890346734, 3586334585], MT),
        ([16807, 282475249, 1622650073, 984943658], "minstd:1"),
        ([6457827717110365317, 3203168211198807973], "splitmix64:1234567"),
        ([0.1270111220, 0.3185275654, 0.3091860156], "mrg32k3a:12345"),
        ([0.041630344771878, 0.454492444728629, 0.834817218166915], "drand48:1"),
    ],
)
def test_a_stated_seed_gives_the_published_outputs(published, name):
    assert check_sequence(published, name).passed
    assert check_sequence(published, f"{name}0").verdict == "fail"


@pytest.mark.parametrize(
    ("source", "like", "words"),
    [
        (WORDS, MT, "exactly"),
        (FLOATS, MT, "as x / 2^32"),
        (WORDS, FLOATS, "as x / 2^32"),
        (WORDS / (2**32 - 1), WORDS, "as x / (2^32 − 1)"),
        (WORDS % 3_000_000_019 / 3_000_000_019, WORDS % 3_000_000_019, "3,000,000,019"),
        (printed("%.7f", WORDS % 2_147_483_563 / 2_147_483_563), WORDS % 2_147_483_563, "7 dec"),
        ((WORDS >> 8) / 2**24, MT, "(x >> 8) / 2^24"),
        (np.random.default_rng(7).random(N), WIDE, "(x >> 11) / 2^53"),
        (np.random.RandomState(5489).random(N), MT, "x / 2^53"),
        (FLOATS.astype(np.float32), MT, "float32"),
        (printed("%.6f"), MT, "6 decimals"),
        (printed("%.4g"), printed("%.12f"), "4 digits"),
        (np.floor(FLOATS * 1000) / 1000, MT, "3 decimals"),
        (WIDE.tobytes(), WIDE, "exactly"),
    ],
)
def test_the_same_outputs_pass_in_any_form_and_the_pass_names_it(source, like, words):
    report = check_sequence(source, like)
    assert (report.verdict, report.count) == ("pass", N)
    assert words in report.findings[0].message


@pytest.mark.parametrize(
    ("source", "like"),
    [
        (WORDS % 6 + 0.0, WORDS % 6 + 1),
        (printed("%.6f", np.array(printed("%.6f")) - 1e-6), printed("%.6f")),
        ((lcg(21, 7, 10**6) - 1) / 10**6, "lcg:21,7,10**6,1"),
        ([0.0] * N, MT),
        (np.r_[FLOATS[:-1], np.nan], MT),
    ],
)
def test_printing_excuses_no_more_than_it_causes(source, like):
    assert check_sequence(source, like).verdict == "fail"


SLIPS = [
    (WORDS[3:], MT, "skips 3 outputs"),
    (printed("%.6f")[500:], MT, "skips 500 outputs"),
    (np.r_[1, lcg()] / M, LCG, "its seed as the first output"),
    (np.delete(WORDS, 99), MT, "skips 1 output of the reference after output 99"),
    (WORDS[::2], MT, "every second output"),
    (np.tile(WORDS[:50], 9), MT, "starts again"),
    (WORDS.byteswap(), MT, "4 bytes in reverse order"),
    (WIDE << np.uint64(32) | WIDE >> np.uint64(32), WIDE, "halves swapped"),
    (WORDS.view(np.int32), MT, "signed 32-bit"),
    (WIDE.astype(np.uint32), WIDE, "low 32 bits"),
    (WORDS >> 17, MT, "high 15 bits"),
    ([int(float(each)) for each in WIDE], WIDE, "as doubles round them"),
    (WORDS / 2**31, MT, "by 2^31"),
    (FLOATS * (1 + 2**-52), FLOATS, "last bits"),
    (lcg(m=2 ^ 32) / 34, LCG, "m = 34"),
    (states(lambda x: (A * x + C) % 2 ^ 32), LCG, "XOR"),
    (states(lambda x: 16807 * x % 2**32 % (2**31 - 1)), "minstd:1", "overflows at 32 bits"),
    (states(lambda x: int(65539e3 * x % (2**31 - 1))), "lcg:65539000,0,2**31-1,1", "doubles"),
    (lcg(c=C + 9) / M, LCG, f"c = {C + 9}, m = 2^32, where the reference has c = {C}"),
    (lcg(1103515245, 12345, 2**31) / 2**31, LCG, "a = 1103515245, c = 12345, m = 2^31"),
    (lcg(x=77), LCG, "another seed: it starts from 77"),
]


@pytest.mark.parametrize(("source", "like", "words"), SLIPS, ids=[each[2] for each in SLIPS])
def test_a_slip_fails_and_is_named_only_if_it_explains_every_output(source, like, words):
    report = check_sequence(source, like)
    assert report.verdict == "fail"
    assert words in report.findings[0].message
    spoilt = np.array(source, object).tolist()
    spoilt[-2] = spoilt[-3]
    assert "slip" not in check_sequence(spoilt, like).details


@pytest.mark.parametrize("position", [1, 128, 129, N])
def test_the_first_difference_has_its_position_and_both_values(position, monkeypatch):
    monkeypatch.setattr(check, "_CHUNK", 128)
    changed = WIDE.copy()
    changed[position - 1] ^= np.uint64(1)
    values = {"source": int(changed[position - 1]), "reference": int(WIDE[position - 1])}
    assert check_sequence(changed, WIDE).details == {"position": position, **values}


def listed(n, seed=1):
    return (lcg(x=seed)[:n] / M).tolist()


def yielded(seed):
    while True:
        yield (seed := (A * seed + C) % M)


def stepped(seed):
    return (A * seed + C) % M


def paired(x0):
    return stepped(x0) / M, stepped(x0)


def test_a_function_may_return_a_float_and_its_next_seed():
    assert check_sequence(paired, LCG, N).passed


@pytest.mark.parametrize("port", [listed, yielded, stepped])
def test_a_function_gets_the_seed_of_the_reference_unless_its_own_is_bound(port):
    assert check_sequence(port, f"lcg:{A},{C},2**32", N).passed
    assert check_sequence(port, f"lcg:{A},{C},2**32,77", N).passed
    assert check_sequence(port, lcg(x=77), seed=77).passed
    assert check_sequence(functools.partial(port, seed=1), LCG, N).passed
    assert check_sequence(functools.partial(port, seed=2), LCG, N).details["slip"] == "seed"


def test_a_default_seed_stays_beside_data_but_a_port_must_obey_a_shared_one():
    assert check_sequence(listed, lcg()).passed
    assert check_sequence(lambda n, seed: listed(n), listed, N, seed=2).verdict == "fail"


def test_each_side_has_the_global_generator_to_itself():
    before = random.getstate()
    own = random.Random(42)
    assert check_sequence(random.random, [own.random() for _ in range(9)], seed=42).passed
    assert check_sequence(lambda: random.random(), random.random, N).passed
    own.setstate(before)
    assert check_sequence(random.random, [own.random() for _ in range(9)]).passed
    assert random.getstate() == before


@pytest.mark.parametrize(
    ("source", "like", "n"),
    [
        ([], MT, None),
        (MT, [], None),
        (WORDS[:1], MT, None),
        (printed("%.1f")[:5], MT, None),
        ([0] * N, "minstd:0", None),
        (WORDS, MT, N + 1),
        (MT, WORDS, N + 1),
        (lambda n: WORDS, MT, None),
        (lambda: itertools.islice(WORDS.tolist(), 99), WORDS, None),
    ],
)
def test_too_little_is_no_pass(source, like, n):
    assert check_sequence(source, like, n).verdict == "inconclusive"


def test_stored_data_is_compared_to_its_end_and_unequal_lengths_are_a_warning(monkeypatch):
    monkeypatch.setattr(check, "DEFAULT_OUTPUTS", 100)
    assert check_sequence(WORDS, lambda n: WORDS[:n]).count == N
    assert check_sequence(MT, WORDS).count == N
    report = check_sequence(WORDS[:99], WORDS)
    assert (report.verdict, report.findings[1].status) == ("pass", "warning")


def test_floats_too_short_to_show_their_second_word_pass_with_a_warning():
    doubles = np.random.RandomState(5489).random(N)
    assert check_sequence(printed("%.12f", doubles), MT, strict=True).passed
    for floats in (printed("%.6f"), (WORDS >> 8) / 2**24):
        assert check_sequence(floats[::2], MT).findings[1].status == "warning"


def test_a_format_is_not_forced_on_a_reference_of_another_kind(tmp_path):
    WIDE.astype(">u8").tofile(tmp_path / "port.bin")
    np.savetxt(tmp_path / "reference.txt", WIDE, "%d")
    assert check_sequence(tmp_path / "port.bin", tmp_path / "reference.txt", format="u64be").passed


@pytest.mark.parametrize(
    ("source", "like", "cause"),
    [
        (WORDS, "mt19937:1,2", "mt19937:SEED"),
        (["0x1f", "0x2e"], MT, "text such as"),
        (lambda n: None, MT, "returned None"),
        (lambda seed: seed / M, MT, "no state"),
        (*[np.random.default_rng(1)] * 2, "one object"),
    ],
)
def test_bad_input_names_its_cause(source, like, cause):
    with pytest.raises(InputError, match=cause):
        check_sequence(source, like)


class Port:
    def __init__(self, seed):
        self.x = seed

    def reset(self):
        self.x = 0

    def next_int(self):
        self.x = (A * self.x + C) % M
        return self.x


@pytest.mark.parametrize(
    "port", [Port, lambda x: (A * x + C) % M, lambda n, state: lcg(x=state)[:n]]
)
def test_a_port_may_be_a_class_or_call_its_seed_a_state(port):
    assert check_sequence(port, f"lcg:{A},{C},2**32", n=100).passed
    assert check_sequence(port, f"lcg:{A},1,2**32", n=100).verdict == "fail"
