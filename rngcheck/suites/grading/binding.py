"""Matches a task's arguments to a student's parameters, and calls the function with them."""

import difflib
import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter
from itertools import combinations, permutations
from types import FunctionType, GeneratorType
from typing import Any

from rngcheck.sources.signatures import names_a_size, names_randomness, parameters_of

# Each one may cost a whole check.
_MOST_BINDINGS = 3
# So many parameters are matched by guessing, which keeps the number of guesses small.
_MOST_GUESSED = 4
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


@dataclass(frozen=True)
class Binding:
    #: For each parameter that gets an argument, the argument's name.
    given: Mapping[str, str]
    #: The parameter that takes the number of values, if there is one.
    size: str = ""
    #: Other required parameters that get no argument.
    unfilled: tuple[str, ...] = ()


def bindings(function: Callable[..., Any], arguments: Mapping[str, Any]) -> list[Binding]:
    """The plausible ones, the likeliest first. Equal names match; other names are guessed at."""
    parameters = parameters_of(function) or []
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = [each for each in parameters if each.kind not in _STARRED]
    given = {name: name for name in arguments if takes_any or name in [x.name for x in named]}
    rest = [each for each in named if each.name not in given and not names_randomness(each)]
    sizes = sorted(filter(names_a_size, rest), key=lambda each: each.default is not each.empty)
    size = sizes[0].name if sizes else ""
    required = [x.name for x in rest if x.default is x.empty and x.name != size]
    optional = [x.name for x in rest if type(x.default) in (int, float) and x.name != size]
    unused = [name for name in arguments if name not in given]

    def binding(guess: dict[str, str]) -> Binding:
        left = [name for name in required if name not in guess]
        return Binding(given | guess, size or "".join(left[:1]), tuple(left[0 if size else 1 :]))

    def unlikeliness(guess: dict[str, str]) -> tuple[int, int, float]:
        likeness = sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in guess.items())
        return len(set(required) - guess.keys()), len(guess), -likeness

    guesses = _guesses([*required, *optional][:_MOST_GUESSED], unused[:_MOST_GUESSED])
    found = [binding(guess) for guess in sorted(guesses, key=unlikeliness)]
    return [each for each in found if not each.unfilled][:_MOST_BINDINGS] or found[:1]


def _guesses(parameters: Sequence[str], arguments: Sequence[str]) -> Iterator[dict[str, str]]:
    for count in range(len(parameters) + 1):
        for names in combinations(parameters, count):
            for values in permutations(arguments, count):
                yield dict(zip(names, values, strict=True))


class Watch:
    """Calls a student's function, and keeps the exception that ended its latest call."""

    def __init__(self, before_call: Callable[[], None]) -> None:
        self.before_call = before_call
        self.error: BaseException | None = None

    def subject(
        self,
        function: Callable[..., Any],
        binding: Binding,
        arguments: Mapping[str, Any],
        kind: str,
    ) -> Callable[..., Any]:
        """`function` with the task's arguments, as a check of this `kind` is to see it."""
        parameters = parameters_of(function)
        if parameters is None:
            return function
        values = {name: arguments[source] for name, source in binding.given.items()}
        shown = [each for each in parameters if each.name not in values]
        own_names = {each.name: each.name for each in shown}
        if kind in ("sampler", "estimator", "sequence") and binding.size:
            shown = [_required(x) if x.name == binding.size else x for x in shown]
        seeded = [name for name, source in binding.given.items() if source == "seed"]
        if kind == "sequence" and seeded:
            # The check feeds a function from state to state through its seed, so it must see that.
            shown.append(Parameter("seed", Parameter.KEYWORD_ONLY, default=arguments["seed"]))
            own_names["seed"] = seeded[0]
        shown = [_by_name(each) for each in shown if each.kind not in _STARRED]
        placed = [each for each in parameters if each.kind is each.POSITIONAL_ONLY]
        guarded = self._guarded(function)

        def call(**keywords: Any) -> Any:
            self.before_call()
            keywords = values | {own_names[name]: value for name, value in keywords.items()}
            return guarded(*[keywords.pop(x.name, x.default) for x in placed], **keywords)

        def stream(**keywords: Any) -> Iterator[Any]:
            """A sampler's generator that ends is started again, like a call that gives too few."""
            has_given = True
            while has_given:
                has_given = False
                for value in call(**keywords):
                    has_given = True
                    yield value

        is_stream = kind == "sampler" and not binding.size and inspect.isgeneratorfunction(function)
        subject: Any = stream if is_stream else call
        subject.__name__ = getattr(function, "__name__", "the function")
        subject.__signature__ = inspect.Signature(shown)
        return subject  # type: ignore[no-any-return]

    def _guarded(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            self.error = None
            try:
                result = function(*arguments, **keywords)
            except BaseException as error:
                self._keep(error)
                raise
            if type(result) is GeneratorType:
                return self._items(result)
            is_closure = type(result) is FunctionType and not parameters_of(result)
            return self._guarded(result) if is_closure else result

        return call

    def _items(self, items: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from items
        except GeneratorExit:
            raise
        except BaseException as error:
            self._keep(error)
            raise

    def _keep(self, error: BaseException) -> None:
        # A list that has filled the memory is still held by the frames of its MemoryError.
        traceback.clear_frames(error.__traceback__)
        self.error = error


def _required(parameter: Parameter) -> Parameter:
    return parameter.replace(default=parameter.empty)


def _by_name(parameter: Parameter) -> Parameter:
    return parameter.replace(kind=parameter.KEYWORD_ONLY)
