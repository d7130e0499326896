"""check_tokens: are these keys, IDs or passwords as random as their format allows?"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from rngcheck.breaks import break_cause, raise_if_broken
from rngcheck.checks.generator.diagnosis.showing import with_telling_figures
from rngcheck.checks.tokens import description
from rngcheck.checks.tokens.battery import battery
from rngcheck.checks.tokens.caveats import caveats, order_notes
from rngcheck.checks.tokens.diagnosis import diagnose
from rngcheck.checks.tokens.feed import HEAD_CHARACTERS, HEAD_TOKENS, TokenFeed
from rngcheck.checks.tokens.reader import Reader
from rngcheck.checks.tokens.with_rule import RuleFeed
from rngcheck.deadline import OutOfTime
from rngcheck.engine.budget import undecided
from rngcheck.engine.conclusion import Results
from rngcheck.engine.criterion import (
    GROSS_DISTANCE,
    PassCriterion,
    checked_tolerance,
    most_values_for,
    too_little_evidence,
)
from rngcheck.engine.diagnosis import Diagnose
from rngcheck.engine.ending import Extent
from rngcheck.engine.executors import worker_count
from rngcheck.engine.looks import run_looks
from rngcheck.engine.progress import announce_pipe
from rngcheck.engine.run import Account, Invocation, run_check
from rngcheck.engine.settings import DEFAULT_ALPHA, Settings, whole_number
from rngcheck.errors import InputError
from rngcheck.report import Finding, Report
from rngcheck.sources.batches import Rest
from rngcheck.sources.containers import is_read_whole
from rngcheck.sources.tokens.alphabets import declared_symbols
from rngcheck.sources.tokens.declared_rule import DeclaredRule
from rngcheck.sources.tokens.mixtures import lengths_of_formats
from rngcheck.sources.tokens.opening import open_tokens
from rngcheck.statistics.base import Undecided
from rngcheck.statistics.tokens.base import TokenStatistic
from rngcheck.statistics.tokens.duplicates import Duplicates
from rngcheck.wording import name_of, spelling_of

#: So many tokens from a 32-bit seed have eight duplicates.
DEFAULT_TOKENS = 2**18
#: Fewer do not show a format, and a report on them would give much of them away.
LEAST_TOKENS = 30
_TIME_BUDGET = 10.0
_LONGEST_SPELLED_ALPHABET = 200
_EACH_ALONE = "check each kind alone"
_NO_SECRECY = (
    "no test of the output shows that tokens cannot be predicted; that takes a secure source"
)


def check_tokens(
    source: Any,
    alphabet: Any = None,
    *,
    rule: Callable[[str], Any] | None = None,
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
    rule : callable, optional
        Claim that the tokens are uniform among the strings of `alphabet` for which ``rule(token)``
        is true. It gets whole tokens as text, and also other strings of their format.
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
    declared_rule = None if rule is None else DeclaredRule(rule, alphabets)
    worker_count(executor)
    is_limited = bool(n or tolerance or max_time)

    def examine() -> Account:
        opened = open_tokens(source, column)
        limit, time_budget = n, None
        if n is None and (opened.is_lazy or opened.is_command):
            limit = max(DEFAULT_TOKENS, most_values_for(tolerance, alpha) if tolerance else 0)
            time_budget = None if is_limited else _TIME_BUDGET
        if opened.is_pipe and not n:
            announce_pipe(opened.name, settings, "-n")
        with closing(Reader(opened, settings, executor, time_budget)) as reader:
            return _account(reader, alphabets, declared_rule, n, limit, tolerance)

    arguments = [spelling_of(source, "source")]
    if alphabet is not None:
        is_short = isinstance(alphabet, str) and len(alphabet) <= _LONGEST_SPELLED_ALPHABET
        arguments.append(f"alphabet={repr(alphabet) if is_short else 'alphabet'}")
    if rule is not None:
        is_method = hasattr(rule, "__self__")
        arguments.append(f"rule={'rule' if is_method else spelling_of(rule, 'rule')}")
    options = {"n": n, "tolerance": tolerance, "column": column}
    budget = None if is_limited or is_read_whole(source) else _TIME_BUDGET
    call = Invocation("tokens", name_of(source), "check_tokens", arguments, options, budget)
    return run_check(call, settings, examine)


def _account(
    reader: Reader,
    alphabets: Sequence[tuple[str, ...]],
    rule: DeclaredRule | None,
    asked: int | None,
    limit: int | None,
    tolerance: float | None,
) -> Account:
    source = reader.source
    head = reader.take(min(limit or HEAD_TOKENS, HEAD_TOKENS), HEAD_CHARACTERS)
    if not any(head):
        raise_if_broken()
        raise InputError(f"{source.name} has no tokens")
    criterion, bits, details, notes = None, "", {}, []
    explain: Diagnose | None = None
    if len(head) < LEAST_TOKENS:
        message = f"{len(head)} tokens show no format"
        reason = Undecided(message, f"a test takes {LEAST_TOKENS}, a pass 200")
        results = _untested(too_little_evidence(reason), reader)
    elif rule:
        ruled = RuleFeed(reader, head, alphabets, limit, rule)
        (results, criterion), bits = _results_under_a_rule(ruled, tolerance), ruled.bits_text()
        details = {"format": description.format_text(ruled.form), "bits": ruled.bits()}
        explain = partial(diagnose, ruled, ())
        notes = [*ruled.notes(), *order_notes(ruled), *_source_notes(reader)]
    else:
        feed = TokenFeed(reader, head, alphabets, limit)
        statistics: list[TokenStatistic] = []
        (results, criterion), form = _results(feed, tolerance, statistics), feed.form
        explain = partial(diagnose, feed, statistics)
        bits = description.bits_text(form)
        details = {"format": description.format_text(form), "bits": description.credited_bits(form)}
        notes = [*description.notes(form), *order_notes(feed), *_source_notes(reader)]
    rest: Rest = "endless" if source.maker else "some" if source.is_stored else "unknown"
    is_whole = reader.has_ended and results.count == reader.count
    return Account(
        with_telling_figures(results),
        Extent(
            results.count,
            "tokens",
            "none" if is_whole else rest,
            detail=bits and f" of {bits}",
            asked=asked,
            is_stored=source.is_stored,
        ),
        criterion,
        source.name,
        details=details,
        notes=(*source.notes, *notes),
        notes_if={"pass": [_NO_SECRECY]},
        caveats=source.maker.call.caveats if source.maker else (),
        file_warnings=source.warnings,
        # A limit would hide from the replay that the data has an end.
        amounts={} if is_whole and not source.is_command else {"n": results.count},
        diagnose=explain,
    )


def _results(
    feed: TokenFeed, tolerance: float | None, statistics: list[TokenStatistic]
) -> tuple[Results, PassCriterion | None]:
    """The `statistics` that run are added to that list."""
    reader, form = feed.reader, feed.form
    if not form.groups and not feed.in_order:
        if form.standard and form.standard.clock:
            reason = Undecided("these tokens have no random part, and are easy to guess")
            return _untested(undecided("random-part", "", reason), reader), None
        message = "all tokens, or nearly all, are the same"
        return _untested(Finding("duplicates", "fail", None, message), reader), None
    mixture = _mixture(feed)
    statistics += [Duplicates(form)] if mixture else battery(feed)
    results, criterion = _looks(statistics, feed, tolerance)
    if any(each.status == "fail" and each.test == "duplicates" for each in results.findings):
        # Counts by position would spell out a token that comes many times.
        results = replace(
            results,
            figures=tuple(x for x in results.figures if x.test != "positions"),
            findings=tuple(x for x in results.findings if x.test != "uniqueness"),
        )
    if mixture:
        return results.with_findings(undecided("format", "", mixture)), None
    if not results.has_failed and (doubt := _undecided(feed)):
        results = results.with_findings(too_little_evidence(doubt))
    return results.with_findings(*caveats(feed, reader.settings.strict)), criterion


def _results_under_a_rule(
    feed: RuleFeed, tolerance: float | None
) -> tuple[Results, PassCriterion | None]:
    if not feed.is_whole:
        reason = Undecided("the start of a sorted list is no fair sample", "check all of the list")
        return _untested(undecided("sorted", "", reason), feed.reader), None
    results, criterion = _looks(feed.battery(), feed, tolerance)
    results = results.with_findings(*feed.findings())
    if results.has_failed:
        return results, criterion
    if feed.partners.changed and criterion.unmet(results.bounds, results.count):
        return results.with_findings(too_little_evidence(feed.too_rare())), None
    if doubt := _undecided(feed):
        results = results.with_findings(too_little_evidence(doubt))
    return results, criterion


def _looks(
    statistics: list[TokenStatistic], feed: TokenFeed, tolerance: float | None
) -> tuple[Results, PassCriterion]:
    criterion = PassCriterion(
        fault="a position whose CDF is off by {}",
        tolerance=tolerance,
        enough=DEFAULT_TOKENS if feed.reader.source.is_lazy else None,
        unit="tokens",
    )
    results = run_looks(
        statistics,
        feed,
        feed.reader.settings,
        first=feed.first_look,
        limit=feed.limit,
        out_of_time=feed.out_of_time,
        has_ended=feed.has_ended,
        unit="tokens",
        criterion=criterion,
    )
    return results, criterion


def _mixture(feed: TokenFeed) -> Undecided | None:
    """Tokens of several formats, as a list may hold, are uneven however sound each kind is."""
    if feed.reader.source.maker or not (lengths := lengths_of_formats(feed.held[:HEAD_TOKENS])):
        return None
    sizes = " and ".join(map(str, lengths))
    return Undecided(f"the tokens of {sizes} characters have different alphabets", _EACH_ALONE)


def _undecided(feed: TokenFeed) -> Undecided | None:
    """Why a pass would not be earned, if it would not."""
    if feed.misfits.count > GROSS_DISTANCE * feed.count:
        return Undecided("too many tokens do not fit the format of the first ones", _EACH_ALONE)
    if feed.form.standard and feed.form.standard.doubt:
        return Undecided(feed.form.standard.doubt, "check a burst of tokens from one process")
    number = feed.form.leading_number
    if feed.in_order and number and not all(number.round_ends()):
        return Undecided(
            "the tokens are in order and their range has no round ends, so they may be a counter "
            "or a clock",
            "if they were sorted, check them in the order of issue",
        )
    return None


def _untested(finding: Finding, reader: Reader) -> Results:
    return Results((finding,), reader.count, "end of data" if reader.has_ended else "complete")


def _source_notes(reader: Reader) -> list[str]:
    notes, maker, cause = [], reader.source.maker, break_cause()
    if reader.time_budget and type(cause) is OutOfTime:
        notes.append("the source is slow, so the run ended early; give n to read more")
    if maker and not (maker.call.takes_randomness or reader.globals.used):
        notes.append("the function does not take rng, so the seed does not replay its tokens")
    return notes
