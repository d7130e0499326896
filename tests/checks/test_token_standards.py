"""Formats that are uneven by design, and the plain tests of characters."""

import base64
import string
import uuid

import numpy as np
import pytest

from rngcheck.checks.tokens import check, feed
from rngcheck.checks.tokens.check import check_tokens
from rngcheck.sources.tokens.blocks import STANDARD_DIGITS, find_block_code
from rngcheck.sources.tokens.inference import infer_format
from rngcheck.sources.tokens.tables import common_prefix
from validation.subjects.choosing import pick
from validation.subjects.token_formats import BLOCK_CODES, Uuid7, wide
from validation.subjects.tokens import CROCKFORD, DIGITS, KINDS, drawn, in_base


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def named(report, status):
    return {each.test for each in report.findings if each.status == status}


def subject_of(name, rng, size, folder):
    return next(each for each in KINDS if name in each.name).make(rng, size, folder)


@pytest.mark.parametrize("fine", [0, 12])
def test_a_fixed_counter_is_set_aside_and_earns_no_bits(rng, fine):
    for _ in range(2):
        layout = Uuid7(fine, int(rng.integers(13, 43)), int(rng.integers(2)))
        tokens = pick(rng, (list, sorted))(layout.tokens(rng, 400, 0.1 / 2**fine))
        report = check_tokens(tokens, seed=1, strict=True)
        assert report.passed, report
        assert report.details["bits"] == layout.tail // 4 * 4


@pytest.mark.parametrize("step_bits", [0, 10, 32, 45])
def test_a_monotonic_random_counter_earns_no_more_than_its_steps(rng, step_bits):
    tokens = Uuid7(0, 74, 1, 2**step_bits).tokens(rng, 700, 0.7)
    report = check_tokens(tokens, seed=1, strict=True)
    assert report.passed, report
    assert step_bits - 16 <= report.details["bits"] <= step_bits


def test_a_tick_is_remembered_from_one_block_to_the_next(rng, monkeypatch):
    for module in (check, feed):
        monkeypatch.setattr(module, "HEAD_TOKENS", 300)
    tokens = rng.permutation(Uuid7(0, 74).tokens(rng, 1000, 0.5)).tolist()
    assert check_tokens(tokens, seed=1).passed


def test_weak_bits_fail_beside_any_counter(rng, tmp_path):
    for _ in range(4):
        subject = subject_of("weak UUIDs", rng, 1000, tmp_path)
        assert check_tokens(*subject.arguments(), seed=1).verdict == "fail", subject.label


def test_one_whole_duplicate_fails_however_short_the_tail(rng):
    tokens = Uuid7(0, 42, 1).tokens(rng, 400, 0.1)
    report = check_tokens([*tokens, tokens[7]], seed=1)
    (finding,) = (each for each in report.findings if each.status == "fail")
    assert finding.test == "duplicates"
    assert 2**-31 <= finding.p_value < 2**-27


def test_idle_bits_are_undecided_until_they_count(rng):
    bits = int(rng.integers(24, 43))
    from_zero = Uuid7(0, bits, guard=bits)
    assert check_tokens(from_zero.tokens(rng, 300, 1e5), seed=1).verdict == "inconclusive"
    assert check_tokens(from_zero.tokens(rng, 300, 0.1), seed=1).passed


@pytest.mark.parametrize("name", ["UUID version 4", "UUID version 7", "ULID"])
def test_odd_rows_leave_a_standard_standing(rng, name):
    values = [(17 * 10**11 + at) << 80 | wide(rng, 80) for at in range(300)]
    if name == "ULID":
        tokens, strays = [in_base(x, CROCKFORD).zfill(26) for x in values], ["0" * 26] * 2
    else:
        fours = [str(uuid.UUID(int=wide(rng, 128), version=4)) for _ in values]
        sevens = Uuid7().tokens(rng, 300, 3)
        tokens, other = (fours, sevens) if "4" in name else (sevens, fours)
        strays = [str(uuid.UUID(int=0)), str(uuid.UUID(int=2**128 - 1)), *other[:3]]
    for stray in strays:
        tokens.insert(pick(rng, (0, rng.integers(300))), stray)
    report = check_tokens(tokens, seed=1)
    assert (report.verdict, report.details["format"]) == ("pass", name)
    assert named(report, "warning") == {"format"}


@pytest.mark.parametrize("name", BLOCK_CODES)
def test_blocks_are_decoded_to_their_bytes(rng, name):
    size = int(rng.integers(9, 34))
    data = [rng.bytes(size) for _ in range(400)]
    texts = [BLOCK_CODES[name](each) for each in data]
    texts = [each[2:-2] for each in texts] if "Adobe" in name else texts
    assert list(map(find_block_code(texts, ()).in_hex, texts)) == [each.hex() for each in data]


def test_blocks_are_judged_by_their_bytes(rng, tmp_path):
    for _ in range(4):
        subject = subject_of("blocks", rng, 2300, tmp_path)
        verdict = check_tokens(*subject.arguments(), seed=1).verdict
        assert verdict == ("pass" if subject.grade == "sound" else "fail"), subject.label


def test_the_digits_of_base85_may_be_declared(rng):
    digits = next(each for each, name in STANDARD_DIGITS.items() if name == "base85")
    tokens = [base64.b85encode(rng.bytes(18)).decode() for _ in range(300)]
    assert check_tokens(tokens, digits, seed=1).details["bits"] == 144
    foreign = check_tokens([*tokens, tokens[0][:-1] + ","], digits, seed=1)
    assert named(foreign, "fail") == {"declared-alphabet"}


@pytest.mark.parametrize("digits", STANDARD_DIGITS, ids=STANDARD_DIGITS.values())
def test_uniform_characters_are_no_blocks(rng, digits):
    assert find_block_code(drawn(rng, digits, 512, int(rng.integers(10, 40))), ()) is None


@pytest.mark.parametrize("size", range(5, 19))
def test_base91_is_found_at_any_length(rng, size):
    texts = [BLOCK_CODES["basE91"](rng.bytes(size)) for _ in range(500)]
    assert find_block_code(texts, ()).name == "basE91"


def test_few_uniform_tokens_of_a_declared_alphabet_seldom_seem_to_obey_a_rule(rng):
    alphabet = string.ascii_letters + DIGITS
    forms = [infer_format(drawn(rng, alphabet, 20, 60), [tuple(alphabet)]) for _ in range(50)]
    # A fixed share of the variance alone would give about 14, and 0.4 are due.
    assert sum(each.rule is not None for each in forms) <= 4


def test_base32_obeys_no_rule_even_if_it_has_too_many_digits(rng):
    tokens = [each[:-1] + "7" for each in drawn(rng, string.ascii_uppercase + "234567", 500, 40)]
    assert infer_format(["".join(rng.permutation(list(each))) for each in tokens]).rule is None


def test_a_part_of_the_digits_of_a_standard_is_no_blocks(rng):
    digits = next(each for each, name in STANDARD_DIGITS.items() if name == "base85")
    assert find_block_code(drawn(rng, digits[: rng.integers(63, 83)], 512, 20), ()) is None


def test_a_reversed_number_whose_top_digit_takes_every_value_passes(rng):
    top = int(rng.uniform(9.1, 9.4) * 10**8)
    tokens = [f"{each:09}"[::-1] for each in rng.integers(top, size=2000)]
    assert check_tokens(tokens, seed=1).passed


def test_a_last_position_of_one_class_is_a_warning(rng):
    tokens = map(str.__add__, drawn(rng, CROCKFORD, 300, 11), drawn(rng, DIGITS, 300, 1))
    assert "narrow-positions" in named(check_tokens(list(tokens), seed=1), "warning")


def test_what_a_plain_test_rejects_fails(rng, tmp_path):
    for _ in range(8):
        subject = subject_of("plain tests", rng, 200, tmp_path)
        report = check_tokens(*subject.arguments(), **subject.options, seed=1)
        assert report.verdict == "fail" or not subject.plain_test_rejects, subject.label


def test_common_prefix():
    assert common_prefix(["sk_b", "sk_ab", "sk_a"]) == "sk_"
    assert common_prefix(["ab", "abc"]) == "ab"
    assert common_prefix(["", "a"]) == ""


@pytest.mark.parametrize("spell", [bytes.hex, base64.b32encode, base64.b64encode, base64.b85encode])
def test_a_byte_that_never_comes_fails_in_any_code(rng, spell):
    def checked(values):
        rows = rng.integers(values, size=(600, 30), dtype=np.uint8)
        return check_tokens([spell(each.tobytes()) for each in rows], seed=1)

    assert checked(256).passed
    (finding,) = (each for each in checked(255).findings if each.test == "bytes")
    assert finding.status == "fail"
    assert "randrange(255)" in finding.message


def test_the_p_value_of_a_missing_byte_is_binomial(rng):
    tokens = [each.tobytes().hex() for each in rng.integers(255, size=(400, 16), dtype=np.uint8)]
    report = check_tokens(tokens, "hex", alpha=1e-12, seed=1)
    (finding,) = (each for each in report.findings if each.test == "bytes")
    assert finding.p_value == pytest.approx(2 * 256 * (255 / 256) ** 6400, rel=1e-6, abs=0)


def test_a_counter_may_run_on_from_tick_to_tick(rng):
    def token(tick, tail):
        fields = (2**40 + tick) << 80 | 7 << 76 | 2 << 62 | (777_777 + tick) << 40 | tail
        return str(uuid.UUID(int=fields))

    report = check_tokens([token(at, wide(rng, 40)) for at in range(500)], seed=1)
    assert (report.verdict, report.details["bits"]) == ("pass", 40)
    assert check_tokens([token(at, at) for at in range(500)], seed=1).verdict == "fail"
