"""Matches a task's arguments to a student's parameters, and calls the function with them."""

import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import Parameter
from itertools import combinations, permutations, repeat, starmap
from types import FunctionType, GeneratorType
from typing import Any

from rngcheck.sources.signatures import (
    names_a_size,
    names_randomness,
    parameters_of,
    start_parameter,
)

# Each one may cost a whole check.
_MOST_BINDINGS = 3
# So many parameters are matched by guessing, which keeps the number of guesses small.
_MOST_GUESSED = 4
# Names that are more often a number of values than a parameter of their law.
_MAY_COUNT = re.compile(r"k|len(gth)?|how_?many|amount|total|steps|iter\w*|reps|(n|nb|num|no)_\w+")
# What a closure that takes a size is asked for.
_BATCH = 1024
_STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


@dataclass(frozen=True)
class Binding:
    #: For each parameter that gets an argument, the argument's name.
    given: Mapping[str, str]
    #: The parameter that takes the number of values, if there is one.
    size: str = ""
    #: Other required parameters that get no argument.
    unfilled: tuple[str, ...] = ()

    @property
    def guesses(self) -> dict[str, str]:
        return {name: source for name, source in self.given.items() if name != source}


def bindings(
    function: Callable[..., Any], arguments: Mapping[str, Any], kind: str = "sampler"
) -> list[Binding]:
    """The plausible ones, the likeliest first. Equal names match; other names are guessed at."""
    parameters = parameters_of(function) or []
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = [each for each in parameters if each.kind not in _STARRED]
    given = {name: name for name in arguments if takes_any or name in [x.name for x in named]}
    rest = [each for each in named if each.name not in given and not names_randomness(each)]
    if kind == "sequence" and not {"seed", "x0"} & {*arguments}:  # Then the check gives the seed.
        rest = [each for each in rest if each != start_parameter(function)]
    sizes = sorted(filter(names_a_size, rest), key=lambda each: each.default is not each.empty)
    size = sizes[0].name if sizes else ""
    required = [x.name for x in rest if x.default is x.empty and x.name != size]
    optional = [x.name for x in rest if type(x.default) in (int, float) and x.name != size]
    unused = [name for name in arguments if name not in given]

    def binding(guess: dict[str, str]) -> Binding:
        left = [name for name in required if name not in guess]
        return Binding(given | guess, size or "".join(left[:1]), tuple(left[0 if size else 1 :]))

    def unlikeliness(guess: dict[str, str]) -> tuple[int, ...]:
        counts = sum(bool(_MAY_COUNT.fullmatch(name)) for name in guess)
        same_initials = sum(name[0].lower() == source[0].lower() for name, source in guess.items())
        return counts, len(set(required) - guess.keys()), len(guess), -same_initials

    guesses = _guesses([*required, *optional][:_MOST_GUESSED], unused[:_MOST_GUESSED])
    found = [binding(guess) for guess in sorted(guesses, key=unlikeliness)]
    counts = [name for name in optional if _MAY_COUNT.fullmatch(name)]
    if counts and not found[0].size:
        found.insert(1, replace(found[0], size=counts[0]))
    spare = [x for x in unused if x not in found[0].given.values() and type(arguments[x]) is int]
    # An observation is usually one call, so its `n` may well be a parameter of the simulation.
    if kind == "mean" and size and spare:
        found.insert(0, replace(found[0], given={**found[0].given, size: spare[0]}, size=""))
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
        self.gave_none = False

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
        shown = _as_shown(parameters, binding, arguments, kind)
        own_names = {each.name: name for name, each in shown.items()}
        placed = [each for each in parameters if each.kind is each.POSITIONAL_ONLY]
        guarded = self._guarded(function)

        def call(*leading: Any, **keywords: Any) -> Any:
            self.before_call()
            given = values.copy()
            given.update(zip(shown, leading, strict=False))
            for name, value in keywords.items():
                given[own_names[name]] = value
            if placed:
                return guarded(*[given.pop(x.name, x.default) for x in placed], **given)
            return guarded(**given)

        def stream(*leading: Any, **keywords: Any) -> Iterator[Any]:
            """A sampler's generator that ends is started again, like a call that gives too few."""
            has_given = True
            while has_given:
                has_given = False
                for value in call(*leading, **keywords):
                    has_given = True
                    yield value

        subject: Any = call
        if kind == "sampler" and not binding.size:
            subject = stream if inspect.isgeneratorfunction(function) else self._drawing(call)
        subject.__name__ = getattr(function, "__name__", "the function")
        subject.__signature__ = inspect.Signature(list(shown.values()))
        return subject  # type: ignore[no-any-return]

    def _drawing(self, call: Callable[..., Any]) -> Callable[..., Any]:
        """If a call only makes the sampler, as an iterator or a closure, that gives the draws."""
        made: Iterator[Any] = iter(())

        def draw(*leading: Any, **keywords: Any) -> Any:
            nonlocal made
            for value in made:
                return value
            result = call(*leading, **keywords)
            if isinstance(result, Iterator):
                made = self._items(result)
            elif callable(result) and not (own := bindings(result, {})[0]).unfilled:
                sizes = {own.size: _BATCH} if own.size else {}
                made = starmap(partial(self._guarded(result), **sizes), repeat(()))
            else:
                return result
            return next(made, ())

        return draw

    def _guarded(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            self.error = None
            try:
                result = function(*arguments, **keywords)
            except BaseException as error:
                self._keep(error)
                raise
            self.gave_none = result is None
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


def _as_shown(
    parameters: Sequence[Parameter], binding: Binding, arguments: Mapping[str, Any], kind: str
) -> dict[str, Parameter]:
    """Those that are left for the check to fill, by their own names. It knows the size as n."""
    shown = {
        each.name: each.replace(kind=each.POSITIONAL_OR_KEYWORD)
        for each in parameters
        if each.name not in binding.given and each.kind not in _STARRED
    }
    if kind in ("sampler", "estimator", "sequence") and binding.size:
        name = binding.size if "n" in shown else "n"
        shown[binding.size] = Parameter(name, Parameter.POSITIONAL_OR_KEYWORD)
    # The check feeds a function from state to state through its seed, so it must see that.
    for name, source in binding.given.items() if kind == "sequence" else ():
        if source == "seed" and "seed" not in shown:
            shown[name] = Parameter(
                "seed", Parameter.POSITIONAL_OR_KEYWORD, default=arguments[source]
            )
    return dict(sorted(shown.items(), key=lambda item: item[1].default is not Parameter.empty))
