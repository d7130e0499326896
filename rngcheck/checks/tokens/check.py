"""check_tokens: are these keys, IDs or passwords as random as their format allows?"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from rngcheck.checks.tokens import description
from rngcheck.checks.tokens.battery import battery
from rngcheck.checks.tokens.caveats import caveats, order_notes
from rngcheck.checks.tokens.feed import HEAD_CHARACTERS, HEAD_TOKENS, TokenFeed
from rngcheck.checks.tokens.reader import Reader
from rngcheck.deadline import OutOfTime
from rngcheck.engine.earning import GROSS_DISTANCE, Demand, checked_tolerance, most_values_for
from rngcheck.engine.ending import how_it_ended, with_replay
from rngcheck.engine.executors import worker_count
from rngcheck.engine.looks import Outcome, run_looks
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report, Stop, Verdict
from rngcheck.sources.tokens.alphabets import declared_symbols
from rngcheck.sources.tokens.mixtures import lengths_of_formats
from rngcheck.sources.tokens.opening import open_tokens
from rngcheck.wording import name_of, spelling_of

#: So many tokens from a 32-bit seed have eight duplicates.
DEFAULT_TOKENS = 2**18
#: Fewer do not show a format, and a report on them would give much of them away.
LEAST_TOKENS = 30
_PATIENCE = 10.0
_LONGEST_SPELLED_ALPHABET = 200
_NO_SECRECY = (
    "no test of the output shows that tokens cannot be predicted; that takes a secure source"
)


def check_tokens(
    source: Any,
    alphabet: Any = None,
    *,
    n: int | None = None,
    tolerance: float | None = None,
    column: str | int | None = None,
    alpha: float = DEFAULT_ALPHA,
    seed: int | None = None,
    strict: bool = False,
    max_time: float | None = None,
    executor: Any = None,
) -> Report:
    """Check that tokens are independent, and uniform over what their format allows.

    The format is inferred, and no report holds a whole token. A pass certifies no secrecy.

    Parameters
    ----------
    source
        ``f()``, ``f(rng)``, ``f(n)`` or ``f(rng, n)``, where `n` is a number of tokens; or the
        tokens as a list, an iterator or a text file. A token is text, bytes, a UUID or an integer.
    alphabet : str or list of str, optional
        The characters of the random part, a name such as ``"hex"`` or ``"base62"``, or the words
        of a passphrase. One that never comes is then a failure, and so is any other.
    n : int, optional
        Tokens to test. By default all the data, or from a function or an iterator 2**18 (fewer if
        that would take over ten seconds).
    tolerance : float, optional
        Read until ``bounds["cdf"]``, the bias that any position may have, is this small, or be
        inconclusive.
    column : str or int, optional
        The column of a table, by name or from 1.
    alpha, seed, strict, max_time
        As for `check_generator`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Workers make the tokens, if the function takes `rng`.
    """
    settings = Settings.of(alpha, seed, strict, max_time)
    n = None if n is None else whole_number("n", n)
    tolerance = checked_tolerance(tolerance)
    alphabets = [] if alphabet is None else declared_symbols(alphabet)
    worker_count(executor)

    def run() -> Report:
        opened = open_tokens(source, column)
        limit, patience = n, None
        if n is None and opened.is_lazy:
            limit = max(DEFAULT_TOKENS, most_values_for(tolerance, alpha) if tolerance else 0)
            patience = None if tolerance or max_time else _PATIENCE
        with closing(Reader(opened, settings, executor, patience)) as reader:
            fields = _fields(reader, alphabets, limit, tolerance)
        report = settings.report(kind="tokens", subject=opened.name, **fields)
        call = ["check_tokens", spelling_of(source, "source")]
        if alphabet is not None:
            is_short = isinstance(alphabet, str) and len(alphabet) <= _LONGEST_SPELLED_ALPHABET
            call.append(f"alphabet={repr(alphabet) if is_short else 'alphabet'}")
        options = {"n": n, "tolerance": tolerance, "column": column}
        # A limit would hide from the replay that the data has an end.
        amounts = {} if _is_whole(report.count, reader) else {"n": report.count}
        return with_replay(report, settings, call, options, amounts)

    return settings.within_time("tokens", name_of(source), run)


def _fields(
    reader: Reader, alphabets: Sequence[tuple[str, ...]], limit: int | None, tolerance: float | None
) -> dict[str, Any]:
    """The fields of the report that the tokens decide."""
    source = reader.source
    head = reader.take(min(limit or HEAD_TOKENS, HEAD_TOKENS), HEAD_CHARACTERS)
    if not head and reader.stopper:
        raise reader.stopper
    if not any(head):
        raise InputError(f"{source.name} has no tokens")
    if len(head) < LEAST_TOKENS:
        message = f"{len(head)} tokens show no format; a test takes {LEAST_TOKENS}, a pass 200"
        outcome = _untested("inconclusive", "evidence", message, reader)
        return {
            **outcome.fields(),
            "summary": _amount(outcome, reader),
            "notes": tuple(source.notes),
        }
    feed = TokenFeed(reader, head, alphabets, limit)
    outcome, form = _outcome(feed, tolerance), feed.form
    bits = description.bits_text(form)
    notes = [
        *source.notes,
        *description.notes(form),
        *order_notes(feed),
        *_source_notes(outcome, reader),
    ]
    return {
        **outcome.fields(),
        "summary": f"{_amount(outcome, reader, bits)}{_rest(outcome, reader)}",
        "notes": tuple(notes),
        "details": {"format": description.format_text(form), "bits": form.bits()},
    }


def _outcome(feed: TokenFeed, tolerance: float | None) -> Outcome:
    reader, form = feed.reader, feed.form
    if not form.groups and not feed.in_order:
        if form.standard and form.standard.clock:
            message = "these tokens have no random part, and are easy to guess"
            return _untested("inconclusive", "random-part", message, reader)
        return _untested("fail", "duplicates", "all tokens, or nearly all, are the same", reader)
    enough = DEFAULT_TOKENS if reader.source.is_lazy else None
    outcome = run_looks(
        battery(feed),
        feed,
        reader.settings,
        first=feed.first_look,
        limit=feed.limit,
        out_of_time=feed.out_of_time,
        has_ended=feed.has_ended,
        unit="tokens",
        demand=Demand(
            "cdf", "a position whose CDF is off by {}", tolerance=tolerance, enough=enough
        ),
    )
    if any(each.status == "fail" and each.test == "duplicates" for each in outcome.findings):
        # Counts by position would spell out a token that comes many times.
        outcome = replace(
            outcome,
            figures=tuple(x for x in outcome.figures if x.test != "positions"),
            findings=tuple(x for x in outcome.findings if x.test != "uniqueness"),
        )
    elif outcome.verdict == "fail" and (message := _mixture(feed)):
        untested = _untested("inconclusive", "format", message, reader)
        return replace(untested, stopped="time") if outcome.stopped == "time" else untested
    if outcome.verdict == "pass" and (message := _doubt(feed)):
        finding = Finding("evidence", "skipped", None, message, "Too little evidence for a pass.")
        outcome = outcome.with_demanded(finding)
    return outcome.with_findings(*caveats(feed, reader.settings.strict))


def _mixture(feed: TokenFeed) -> str:
    """Tokens of several formats, as a list may hold, are uneven however sound each kind is."""
    if feed.reader.source.maker or not (lengths := lengths_of_formats(feed.held[:HEAD_TOKENS])):
        return ""
    sizes = " and ".join(map(str, lengths))
    return f"the tokens of {sizes} characters have different alphabets; check each kind alone"


def _doubt(feed: TokenFeed) -> str:
    """Why a pass would not be earned, if it would not."""
    if feed.misfits.count > GROSS_DISTANCE * feed.count:
        return "too many tokens do not fit the format of the first ones; check each kind alone"
    number = feed.form.leading_number
    if feed.in_order and number and not all(number.round_ends()):
        return (
            "the tokens are in order and their range has no round ends, so they may be a counter "
            "or a clock; if they were sorted, check them in the order of issue"
        )
    return ""


def _untested(verdict: Verdict, test: str, message: str, reader: Reader) -> Outcome:
    finding = Finding(test, "fail" if verdict == "fail" else "skipped", None, message)
    stopped: Stop = "end of data" if reader.has_ended else "complete"
    if reader.stopper:
        stopped = "time" if reader.stopper is OutOfTime else "interrupt"
    return Outcome(verdict, (finding,), reader.count, stopped, (), ())


def _amount(outcome: Outcome, reader: Reader, bits: str = "") -> str:
    is_all = outcome.stopped in ("complete", "failure") and _is_whole(outcome.count, reader)
    size = f" of {bits}" if bits else ""
    stopped = "end of data" if is_all else outcome.stopped
    return how_it_ended(stopped, f"{outcome.count:,} tokens{size}")


def _is_whole(count: int, reader: Reader) -> bool:
    return reader.has_ended and count == reader.count


def _rest(outcome: Outcome, reader: Reader) -> str:
    if reader.source.maker or _is_whole(outcome.count, reader):
        return ""
    return ", more remain unread" if reader.source.size else ", not read to the end"


def _source_notes(outcome: Outcome, reader: Reader) -> list[str]:
    notes, maker = [], reader.source.maker
    if outcome.stopped == "time" and reader.settings.max_time is None:
        notes.append("the source is slow, so the run ended early; give n to read more")
    if maker and not maker.takes("rng"):
        notes.append("the function does not take rng, so the seed does not replay its tokens")
    return [*notes, _NO_SECRECY] if outcome.verdict == "pass" else notes
