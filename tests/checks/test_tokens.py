"""check_tokens passes what is sound in any format, and names what is not."""

import base64
import itertools
import math
import random
import string
import time
import uuid
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rngcheck import cli, render
from rngcheck.checks.tokens import feed
from rngcheck.checks.tokens.check import check_tokens
from rngcheck.errors import InputError
from tests.support import before_the_hang
from validation.subjects import tokens as subjects
from validation.subjects.tokens import BASE58, BASE62, CROCKFORD, DIGITS, HEX, LOWER, UPPER, in_base

WORDS = sorted({"".join(random.Random(at).choices(LOWER, k=4 + at % 5)) for at in range(256)})


def made(make, count=1500, seed=1):
    source = random.Random(seed)
    return [make(source, index) for index in range(count)]


def chosen(source, alphabet, length):
    return "".join(source.choices(alphabet, k=length))


def said(report, status):
    return " | ".join(each.message for each in report.findings if each.status == status)


def with_luhn(body):
    doubled = (int(digit) * (2 - at % 2) for at, digit in enumerate(body[::-1]))
    return body + str(-sum(each // 10 + each % 10 for each in doubled) % 10)


def with_crc(body):
    return body + in_base(zlib.crc32(body.encode()), BASE62).zfill(6)


def lcg_tokens(alphabet, length):
    states = itertools.accumulate(
        itertools.repeat(0), lambda x, _: (1103515245 * x + 12345) % 2**31
    )
    return lambda r, i: "".join(alphabet[next(states) % len(alphabet)] for _ in range(length))


def additive_tokens():
    state = [random.Random(at).getrandbits(32) for at in range(31)]

    def rand():
        state.append((state[-3] + state[-31]) % 2**32)
        return state[-1] >> 1

    return lambda r, i: "".join(BASE62[rand() % 62] for _ in range(16))


SOUND = {
    "prefix": (lambda r, i: "sk_live_" + chosen(r, BASE62, 24), 24 * math.log2(62)),
    "labels": (lambda r, i: r.choice(["sk_live_"] * 4 + ["pk_test_"]) + chosen(r, HEX, 20), 80),
    "urlsafe": (lambda r, i: base64.urlsafe_b64encode(r.randbytes(32)).rstrip(b"="), 256),
    "padded": (lambda r, i: base64.b32encode(r.randbytes(11)).decode(), 88),
    "bytes": (lambda r, i: r.randbytes(12), 96),
    "uuid": (lambda r, i: uuid.UUID(int=r.getrandbits(128), version=4), 122),
    "ulid": (
        lambda r, i: in_base((17 * 10**11 + i) << 80 | r.getrandbits(80), CROCKFORD).zfill(26),
        80,
    ),
    "integer": (lambda r, i: r.getrandbits(32), 32),
    "base58": (lambda r, i: in_base(r.getrandbits(128), BASE58), 128),
    "backwards": (lambda r, i: in_base(r.getrandbits(64), BASE62)[::-1], 64),
    "pin": (lambda r, i: r.randint(1000, 9999), math.log2(9000)),
    "bare pin": (lambda r, i: r.randrange(10**4), math.log2(10**4)),
    "luhn": (lambda r, i: with_luhn(chosen(r, DIGITS, 5)), math.log2(10**5)),
    "checksum": (lambda r, i: "ghp_" + with_crc(chosen(r, BASE62, 10)), 10 * math.log2(62) + 32),
    "plate": (lambda r, i: f"{chosen(r, UPPER, 3)}-{chosen(r, DIGITS, 4)}", math.log2(26**3 * 1e4)),
    "any length": (lambda r, i: chosen(r, HEX, r.randint(8, 16)), 64),
    "phrase": (lambda r, i: " ".join(r.choices(WORDS, k=r.randint(4, 6))), 48),
    "emoji": (lambda r, i: chosen(r, ["❤️", "👍🏽", "🇩🇪", "🎲"], 20), 40),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_format_passes_with_its_bits(name):
    make, bits = SOUND[name]
    report = check_tokens(made(make), seed=1, strict=True)
    assert report.passed, report
    assert report.details["bits"] == pytest.approx(bits, abs=0.05)


@pytest.mark.parametrize("name", SOUND)
def test_thirty_sound_tokens_neither_fail_nor_pass(name):
    assert check_tokens(made(SOUND[name][0], 30), seed=1).verdict == "inconclusive"


@pytest.mark.parametrize("family", subjects.SOUND, ids=lambda each: each.__name__)
def test_sound_families_never_fail_however_exported(family):
    rng = np.random.default_rng(2)
    for export in (list, sorted, lambda tokens: list(dict.fromkeys(tokens))) * 2:
        label, tokens = family(rng, int(rng.integers(60, 600)))
        assert check_tokens(export(tokens), seed=1).verdict != "fail", label


FAULTS = {
    "0 to 7 come 25% too often, as with byte % 62": lambda r, i: "".join(
        BASE62[each % 62] for each in r.randbytes(24)
    ),
    "a to h come 25% too often": lambda r, i: "".join(
        (string.ascii_letters + DIGITS)[each % 62] for each in r.randbytes(64)
    ),
    "as with a 15-bit value % 10,000": lambda r, i: f"{r.getrandbits(15) % 10**4:04}",
    "0 and z come half as often": lambda r, i: "".join(
        BASE62[round(61 * r.random())] for _ in range(16)
    ),
    "at position 9, f comes": lambda r, i: chosen(r, HEX, 8) + r.choice(HEX + "fff") + "-",
    "position 9 copies position 1": lambda r, i: chosen(r, HEX, 8) * 2,
    "without replacement": lambda r, i: "".join(r.sample(BASE62, 10)),
    "as with the low bits of an LCG": lcg_tokens(BASE62, 21),
    "every other character": lcg_tokens(BASE62, 20),
    "C library's rand()": additive_tokens(),
    "the tokens overlap": lambda r, i: "".join(
        chosen(random.Random(i + at), HEX, 8) for at in range(3)
    ),
    "in a row from an earlier token": lambda r, i: (
        chosen(random.Random(r.getrandbits(16)), BASE62, 12) + chosen(r, BASE62, 12)
    ),
    "one token comes": lambda r, i: chosen(r if r.random() < 0.99 else random.Random(0), HEX, 32),
    "by steps of 1": lambda r, i: i,
    "a counter or a clock is at positions 1": lambda r, i: f"{chosen(r, HEX, 8)}{i:05}",
    "span little of their range": lambda r, i: f"{1734567890123 + 50 * i:x}{chosen(r, HEX, 16)}",
    "are near their mean": lambda r, i: f"{i:04}{chosen(r, DIGITS, 9)}",
    "of its range": lambda r, i: min(r.getrandbits(32), r.getrandbits(32) * 2),
    "are the same": lambda r, i: "deadbeef",
    "positions 17 to 32 is in the alphabet but never": lambda r, i: chosen(r, HEX, 16) + HEX,
    "fill 86% of a range": lambda r, i: 1357 + i + i // 6,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_fails_and_is_named(cause):
    report = check_tokens(made(FAULTS[cause], 4000), seed=1)
    assert report.verdict == "fail"
    assert cause in said(report, "fail")


@pytest.mark.parametrize("bits", [10, 14, 17])
def test_duplicates_show_the_size_of_a_seed(bits):
    tokens = made(lambda r, i: chosen(random.Random(r.getrandbits(bits)), BASE62, 20), 4000)
    finding = next(x for x in check_tokens(tokens, seed=1).findings if x.test == "duplicates")
    assert finding.status == "fail"
    assert finding.details["bits"] == pytest.approx(bits, abs=0.75)


def with_rule(source, index):
    forced = [source.choice(each) for each in (LOWER, UPPER, DIGITS)]
    return "".join(source.sample([*forced, *chosen(source, BASE62, 7)], 10))


UNIQUE_PINS = random.Random(1).sample(range(10**4), 1500)
HIDDEN = {
    "z of base62 never comes": lambda r, i: chosen(r, BASE62[:-1], 20),
    "'{' comes beside lowercase": lambda r, i: chosen(r, LOWER + "{", 12),
    "only 5 of the 16": lambda r, i: chosen(r, HEX, 6) + r.choice("0359e") + chosen(r, HEX, 6),
    "positions 1 to 16 is in the alphabet": lambda r, i: HEX + chosen(r, HEX, 16),
    "positions 21 to 28 is in the alphabet": lambda r, i: "T3BlbkFJ".join(
        chosen(r, BASE62, 20) for _ in range(2)
    ),
    "holds only 15 bits": lambda r, i: f"{r.getrandbits(15):06}",
    "as with & 61 in place of %": lambda r, i: "".join(BASE62[x & 61] for x in r.randbytes(20)),
    "9 of digits never comes": lambda r, i: chosen(r, DIGITS[:9], 6),
    "fall short of their full length": lambda r, i: chosen(r, [*BASE62, ""], 16),
    "no round ends": lambda r, i: r.randint(1234567, 7654321),
    "a rule that demands": with_rule,
    "1 of 1,500 tokens (the first is token 8)": lambda r, i: (
        "ERROR" if i == 7 else chosen(r, HEX, 20)
    ),
    "a unique key": lambda r, i: f"{UNIQUE_PINS[i]:04}",
}


@pytest.mark.parametrize("cause", HIDDEN)
def test_what_an_inference_would_hide_is_a_warning(cause):
    tokens = made(HIDDEN[cause])
    report = check_tokens(tokens, seed=1)
    assert report.passed, report
    assert cause in said(report, "warning")
    assert check_tokens(tokens, seed=1, strict=True).verdict == "fail"


@pytest.mark.parametrize("alphabet", ["base62", BASE62, "0-9A-Za-z", list(BASE62), set(BASE62)])
def test_a_declared_alphabet_settles_it(alphabet):
    def run(own):
        return check_tokens(made(lambda r, i: "k_" + chosen(r, own, 20), 400), alphabet, seed=1)

    assert run(BASE62).passed
    assert "z never comes" in said(run(BASE62[:-1]), "fail")
    assert "outside the alphabet, such as '!'" in said(run(BASE62 + "!"), "fail")


def test_a_word_list_earns_a_pass_that_too_few_phrases_cannot():
    words = [f"{one}{other}" for one in WORDS[:90] for other in WORDS[:90]]
    phrases = made(lambda r, i: "-".join(r.choices(words, k=4)), 500)
    assert check_tokens(phrases, seed=1).verdict == "inconclusive"
    assert check_tokens(phrases, words, seed=1).details["bits"] == pytest.approx(
        4 * math.log2(8100)
    )
    assert check_tokens(phrases, words, seed=1).passed


def test_an_unknown_check_character_is_not_taken_for_a_small_seed():
    def with_hash(body):
        return body + DIGITS[zlib.adler32(body.encode() * 99) * 7919 % 1009 % 10]

    report = check_tokens(made(lambda r, i: with_hash(chosen(r, DIGITS, 5)), 3000), seed=1)
    assert "duplicates" not in [each.test for each in report.findings if each.status == "fail"]
    assert "check character" in said(report, "warning")


def test_a_version_1_uuid_is_not_passed():
    tokens = [uuid.UUID(int=(i * 977) << 96 | 0x1234_11EE_9ABC_0242AC120002) for i in range(500)]
    report = check_tokens(tokens, seed=1)
    assert report.verdict == "inconclusive"
    assert "no random part" in said(report, "skipped")


def test_data_beyond_the_head_is_tested(monkeypatch):
    monkeypatch.setattr("rngcheck.checks.tokens.check.HEAD_TOKENS", 500)
    sound = made(lambda r, i: chosen(r, HEX, 16), 3000)
    assert check_tokens(sound, seed=1, strict=True).count == 3000
    assert check_tokens(sorted(sound), seed=1, strict=True).passed
    assert "1 duplicate" in said(check_tokens([*sound, sound[0]], seed=1), "fail")
    assert check_tokens(sound[:600] + [x[:8] for x in sound], seed=1).verdict == "inconclusive"
    monkeypatch.setattr(feed, "SORTED_TOKENS", 1000)
    start = check_tokens(sorted(sound), seed=1)
    assert start.passed
    assert "more remain unread" in start.summary
    assert "went untested" in said(start, "warning")
    assert check_tokens(itertools.count(), seed=1).verdict == "fail"


def test_a_tolerance_is_met_or_the_run_is_inconclusive():
    tokens = made(lambda r, i: chosen(r, HEX, 8))
    assert check_tokens(tokens, tolerance=0.1, seed=1).bounds["cdf"] <= 0.1
    assert check_tokens(tokens, tolerance=0.01, seed=1).verdict == "inconclusive"


@pytest.mark.parametrize("cause", ["one token comes", "are the same", "span little of their range"])
def test_no_report_holds_a_token(cause):
    tokens = made(FAULTS[cause], 300)
    text = render.as_json(check_tokens(tokens, seed=1))
    assert not any(each[:8] in text or each[-8:] in text for each in tokens)


def test_every_kind_of_function_is_called_rightly():
    source = random.Random(1)
    functions = (
        lambda: chosen(source, HEX, 8),
        lambda size=8: chosen(source, HEX, size),
        lambda rng: rng.bytes(4),
        lambda n: [chosen(source, HEX, 8) for _ in range(n)],
        lambda rng, n: rng.integers(2**32, size=n),
    )
    for function in functions:
        report = check_tokens(function, n=500, seed=1)
        assert (report.verdict, report.count, round(report.details["bits"])) == ("pass", 500, 32)


def test_workers_change_nothing_and_spare_a_function_with_its_own_state():
    own = np.random.default_rng(1)
    with ThreadPoolExecutor(2) as executor:
        spread, kept = (
            check_tokens(function, n=9000, seed=1, executor=executor)
            for function in (lambda rng, n: rng.integers(10**9, size=n), lambda rng: own.bytes(4))
        )
    alone = check_tokens(lambda rng, n: rng.integers(10**9, size=n), n=9000, seed=1)
    assert spread.findings == alone.findings
    assert kept.passed
    assert any("state of its own" in each for each in kept.notes)


def stopping(action):
    calls = itertools.count()
    return lambda rng: rng.bytes(8) if next(calls) < 700 else action()


@pytest.mark.slow
def test_the_clock_ends_a_stuck_function_with_what_was_read():
    report = check_tokens(stopping(lambda: time.sleep(60)), max_time=1.0, seed=1)
    assert report.count == 700
    again = check_tokens(lambda rng: rng.bytes(8), n=700, seed=1)
    assert again.findings == before_the_hang(report)


def test_ctrl_c_never_passes():
    def interrupt():
        raise KeyboardInterrupt

    report = check_tokens(stopping(interrupt), seed=1)
    assert (report.verdict, report.stopped, report.count) == ("inconclusive", "interrupt", 700)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ([], {}, "has no tokens"),
        ([0.5] * 50, {}, "not float"),
        ([2.0**60] * 50, {}, "not float"),
        (7, {}, "cannot take tokens"),
        (lambda length: "a" * length, {}, "needs the argument 'length'"),
        (lambda n: "a" * n, {}, "if its argument is a length"),
        (lambda: 1 / 0, {}, "raised ZeroDivisionError"),
        (["a" * 5000], {}, "over 4,096 characters"),
        (["ab"], {"alphabet": "a"}, "two or more characters"),
        (["ab"], {"column": 1}, "applies to files"),
    ],
)
def test_bad_input_names_its_cause(source, options, cause):
    with pytest.raises(InputError, match=cause):
        check_tokens(source, **options)


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    path, words = tmp_path / "phrases.txt", tmp_path / "words.txt"
    path.write_text("\n".join(made(lambda r, i: " ".join(r.choices(WORDS[1:], k=5)), 3000)))
    words.write_text("".join(f"{at}\t{each}\n" for at, each in enumerate(WORDS)))
    assert cli.run(["tokens", str(path), "--report", str(tmp_path / "report.html")]) == 0
    assert cli.run(["tokens", str(path), "-n", "40"]) == 3
    assert cli.run(["tokens", str(path), "--alphabet", f"@{words}"]) == 1
    assert f"{WORDS[0]!r} never comes" in capsys.readouterr().out


@pytest.mark.parametrize("count", [300, 3000])
@pytest.mark.parametrize(
    "stray",
    [
        *("sk_" + "*" * 24, "sk_" + "aB3" * 7 + "...", "sk_aB3…Fv", "sk_" + "REDACTED" + "_" * 16),
        *("-" * 27, "急耽涪" * 9, "sk_" + "aB3" * 7 + "x!y"),
    ],
)
def test_a_stray_token_has_no_say_in_the_alphabet(stray, count):
    tokens = made(lambda source, _: "sk_" + chosen(source, BASE62, 24), count)
    report = check_tokens([*tokens[:99], stray, *tokens[99:]], seed=1)
    assert (report.verdict, report.details["format"]) == ("pass", "'sk_' + 24 × base62")
    assert said(report, "warning").startswith(f"1 of {count + 1:,} tokens (the first is token 100)")


@pytest.mark.parametrize(("rare", "holders"), [("z", 2), ("z", 10), ("-", 10)])
def test_a_character_that_is_far_too_rare_is_no_stray(rare, holders):
    tokens = made(lambda source, _: chosen(source, BASE62.replace(rare, ""), 24))
    for at in range(holders):
        tokens[at] = tokens[at][:at] + rare + tokens[at][at + 1 :]
    assert check_tokens(tokens, seed=1).verdict == "fail"


def test_no_error_quotes_a_token():
    token = "sk_" + chosen(random.Random(1), BASE62, 24)

    def make():
        raise KeyError(f"{token} is taken")

    for source in (make, lambda unknown: make(), (make() for _ in "x"), token, token * 20):
        with pytest.raises(InputError, match=f"{token[:4]}…") as raised:
            check_tokens(source)
        assert token[:8] not in str(raised.value)


def test_no_rule_explains_a_surplus_of_a_class_that_some_tokens_lack():
    rng, alphabet = np.random.default_rng(0), np.array([chr(at) for at in range(33, 127)])
    weights = np.where(np.char.isdigit(alphabet), 1.3, 1)
    rows = rng.choice(alphabet, (800, 53), p=weights / weights.sum())
    rows[0] = rng.choice(alphabet[~np.char.isdigit(alphabet)], 53)
    report = check_tokens(list(map("".join, rows)))
    assert "characters" in [each.test for each in report.findings if each.status == "fail"]
