"""The user's `rule=`: which tokens are allowed. (`rules.py` infers one where none is given.)"""

import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngcheck.errors import InputError, user_code
from rngcheck.sources.tokens.format import TokenFormat
from rngcheck.sources.tokens.grouping import Group
from rngcheck.sources.tokens.layout import Field, Layout
from rngcheck.sources.tokens.tables import table_of

# The rule is asked about so many tokens to learn how it behaves.
_PROBES = 16
# A token this many times as long as the long ones is a stray line, and would widen every table.
_STRAY_LENGTH = 4
#: Every character is counted in every token, so the cost grows with the alphabet.
LARGEST_ALPHABET = 1024


def are_mostly_one(tokens: Sequence[str]) -> bool:
    """Then whatever is said of their characters gives that token away."""
    return 2 * max(Counter(tokens).values()) > len(tokens)


class DeclaredRule:
    def __init__(self, function: Callable[[str], Any], alphabets: Sequence[Sequence[str]]) -> None:
        if not callable(function):
            raise InputError(
                f"rule must be a function of a token, not {type(function).__name__}; for a "
                "pattern, give re.compile(pattern).fullmatch"
            )
        if not alphabets:
            raise InputError(
                "a rule needs --alphabet, as the claim is that tokens are uniform "
                "among the strings of that alphabet which obey it"
            )
        if len(alphabets[0]) > LARGEST_ALPHABET or max(map(len, alphabets[0])) > 1:
            raise InputError(
                f"a rule needs an alphabet of at most {LARGEST_ALPHABET:,} single characters, "
                "and no list of words"
            )
        self.function = function

    def allows(self, tokens: Sequence[str]) -> NDArray[np.bool_]:
        answers = self._answers(tokens)
        if any(issubclass(kind, Iterator) for kind in set(map(type, answers))):
            raise InputError(
                "the rule gave a generator or other iterator, which is always true; "
                "put any(...) or all(...) around it"
            )
        return np.array(answers, bool)

    def _answers(self, tokens: Sequence[str]) -> list[Any]:
        """True or False for each token, but an iterator is left as it is."""
        try:
            with user_code("the rule"):
                answers = map(self.function, tokens)
                return [each if hasattr(each, "__next__") else bool(each) for each in answers]
        except InputError as error:
            cause = error.__cause__ or error
            last = traceback.extract_tb(cause.__traceback__)[-1]
        # Its message may quote a token, so neither that nor the exception itself is passed on.
        is_inside = last.filename != __file__
        where = f" ({Path(last.filename).name}, line {last.lineno})" if is_inside else ""
        raise InputError(
            f"the rule raised {type(cause).__name__}{where}; it must take any string of the "
            "alphabet, and give True or False"
        )

    def require_one_answer(self, tokens: Sequence[str]) -> None:
        if np.any(self.allows(tokens[:_PROBES]) != self.allows(tokens[:_PROBES])):
            raise InputError("the rule gave two answers for one token; it must keep no state")

    def format_of(self, tokens: Sequence[str], alphabets: Sequence[Sequence[str]]) -> TokenFormat:
        """Every position is random, but for separators, a prefix, and what the rule itself fixes.

        Nothing else is inferred: a constant or narrow position may be how the rule was met.
        """
        text = "".join(tokens[:256])
        alphabet = "".join(max(alphabets, key=lambda each: sum(map(text.count, each))))
        lengths = np.array([len(each) for each in tokens if each])
        lengths = lengths[lengths <= _STRAY_LENGTH * np.quantile(lengths, 0.9)]
        shortest, longest = int(lengths.min()), int(lengths.max())
        table = table_of(tokens, longest)
        # A character that most tokens have at one position is that position's median.
        middle = np.sort(table, axis=0)[len(table) // 2]
        is_steady = (2 * (table == middle).sum(axis=0) > len(table)) & (middle > 0)
        is_steady &= not are_mostly_one(tokens)
        steady = {at: chr(middle[at]) for at in np.flatnonzero(is_steady).tolist()}
        lead = int(np.append(is_steady, False).argmin())
        prefix = max((at for at in range(lead) if steady[at] not in alphabet), default=-1)
        constants = {
            at: each
            for at, each in steady.items()
            if at <= prefix
            or each not in alphabet
            or ((table[:, at] == middle[at]).all() and self.fixes(at, tokens, alphabet))
        }
        columns = [at for at in range(longest) if at not in constants]
        if not columns:
            raise InputError("no position of the tokens can vary under this alphabet and rule")
        group = Group(columns, set(alphabet), len(tokens) * len(columns) + len(alphabet) ** 2)
        group.alphabet = alphabet
        layout = Layout((), (Field(shortest, longest),))
        optional = frozenset(at for at in columns if at >= shortest)
        return TokenFormat(layout, constants, [group], [], optional, declared=alphabet)

    def fixes(self, at: int, tokens: Sequence[str], alphabet: str) -> bool:
        """True if the tokens obey the rule, and would not with another character at `at`."""
        probes = list(dict.fromkeys(tokens[:_PROBES]))
        changed = [
            x[:at] + c + x[at + 1 :] for x in probes for c in alphabet if c != x[at : at + 1]
        ]
        return bool(self.allows(probes).any() and not self.allows(changed).any())
