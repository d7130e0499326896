"""What all check commands share: options, workers, progress, output and the exit status."""

import dataclasses
import functools
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from rngcheck.cli import exits
from rngcheck.errors import InputError
from rngcheck.spelling import SWITCHES, VALUES, Caller, called_by, current_caller

if TYPE_CHECKING:
    from rngcheck.report import Report

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# Options that do not change the result, and so stay out of the replay line: value counts.
_NOT_REPLAYED = {
    "--report": 1,
    "--json": 0,
    "--verbose": 0,
    "-v": 0,
    "--no-slips": 0,
    "--seed": 1,
    "--workers": 1,
    "--scheduler": 1,
}
# In a context's `meta` if `report_of` made it: what stands in for SOURCE, or None.
_SUBJECT = "rngcheck.subject"
_NO_SEED = "the command has no {seed}, so the replay line repeats the run only if the program does"


class _Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """An option read by a function of `sources.expressions`, so that 2**31-1 and 1GiB work."""

    def __init__(self, name: str, parser: str, whole: bool = False) -> None:
        self.name, self.parser, self.whole = name, parser, whole

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        from rngcheck.sources import expressions

        try:
            number = getattr(expressions, self.parser)(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        if self.whole and isinstance(number, float) and not number.is_integer():
            self.fail(f"{value!r} is not a whole number", param, ctx)
        return int(number) if self.whole else number


class _Range(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """`1..6` or `0..10:5` as a tuple of numbers."""

    name = "range"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        ends, _, step = value.partition(":")
        parts = ends.split("..")
        if len(parts) != 2 or "..." in ends:
            self.fail(f"expected LO..HI or LO..HI:STEP, as in 1..6, not {value!r}", param, ctx)
        return tuple(NUMBER.convert(each, param, ctx) for each in [*parts, *filter(None, [step])])


class _Numbers(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """One number, or a list of several between commas."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        depth, parts = 0, [""]
        for letter in value.strip("[]"):
            depth += {"(": 1, ")": -1}.get(letter, 0)
            is_next = letter == "," and not depth
            parts = [*parts, ""] if is_next else [*parts[:-1], parts[-1] + letter]
        numbers = [NUMBER.convert(part.strip(), param, ctx) for part in parts]
        return numbers if len(numbers) > 1 else numbers[0]


NUMBERS = _Numbers()
NUMBER = _Parsed("number", "parse_number")
INTEGER = _Parsed("integer", "parse_number", whole=True)
SIZE = _Parsed("size", "parse_size")


def _all_of(*options: Decorator) -> Decorator:
    return lambda function: functools.reduce(lambda f, add: add(f), reversed(options), function)


range_options = _all_of(
    click.option("--bits", type=INTEGER, help="Outputs are words of this many bits."),
    click.option("--modulus", type=INTEGER, help="Outputs are integers below this, e.g. 2**31-1."),
)
range_option = click.option(
    "--range",
    type=_Range(),
    metavar="LO..HI",
    help="Outputs lie in LO..HI, both ends included, e.g. 1..6; add :STEP for 0..10:5.",
)
tolerance_option = click.option(
    "--tolerance",
    type=NUMBER,
    help="Read until a CDF that is off by this much is ruled out, or be inconclusive.",
)
file_options = _all_of(
    click.option(
        "--format",
        metavar="FORMAT",
        help=(
            "Binary: u8, u16, u32, u64, i8 to i64, f32, f64 (append 'be' for big-endian). "
            "Text: text, bits, "
            "hex, base2, octal, base64, digits, labels, characters, tallies, thousands or "
            "decimal-comma."
        ),
    ),
    click.option("--column", metavar="NAME|N", help="The column of a table to read."),
)
verbose_option = click.option(
    "-v", "--verbose", is_flag=True, help="Print every finding, not just the most telling."
)
slips_option = click.option(
    "--no-slips", is_flag=True, help="Leave the lectures' slips out of slides and pages."
)
output_options = _all_of(
    click.option(
        "--report",
        "reports",
        metavar="FILE",
        multiple=True,
        help="Write .html, .png, .pdf (slides), .svg, .json, .xml (JUnit) or .md. Repeatable.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text."),
    verbose_option,
)
_subject_options = _all_of(
    click.option(
        "--command",
        metavar="COMMAND",
        help="In place of SOURCE, run this program and read its output, e.g. './draws {seed}'.",
    ),
    click.option("--name", metavar="NAME", help="What the reports call the subject."),
)
_run_options = _all_of(
    click.option("--alpha", type=NUMBER, default=1e-6, help="False-alarm bound.  [default: 1e-6]"),
    click.option("--seed", type=INTEGER, help="[default: RNGCHECK_SEED, or a fresh one]"),
    click.option("--strict", is_flag=True, help="Fail on warnings too."),
    click.option("--max-time", type=NUMBER, metavar="SECONDS", help="Stop reading after this."),
    click.option("--workers", type=INTEGER, metavar="N", help="Use N cores of this machine."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address."),
    output_options,
)


@dataclasses.dataclass(frozen=True)
class Run:
    """The shared options of one command, with the seed settled and the workers started."""

    alpha: float
    seed: int
    strict: bool
    max_time: float | None
    executor: Any
    reports: tuple[str, ...]
    as_json: bool
    verbose: bool = False

    def keywords(self, *left_out: str) -> dict[str, Any]:
        """The keyword arguments that every check takes, except those named."""
        names = ("alpha", "seed", "strict", "max_time", "executor")
        return {name: getattr(self, name) for name in names if name not in left_out}

    def replay(self, report: "Report") -> str:
        """This command line, with its seed and the limits that the report's check has pinned."""
        context = click.get_current_context()
        flags = {each.name: each.opts[0] for each in context.command.params}
        pinned = {flags[name]: value for name, value in report.pinned.items()}
        dropped = _NOT_REPLAYED | dict.fromkeys(pinned, 1)
        given = list(context.obj or ())
        # What follows `--` is no option, whatever it looks like, so ours go before it.
        end = given.index("--") if "--" in given else len(given)
        words = iter(given[:end])
        kept = ["rngcheck"]
        for word in words:
            option, equals, _ = word.partition("=")
            if option not in dropped:
                kept.append(word)
            elif dropped[option] and not equals:
                next(words, None)
        for flag, value in pinned.items():
            kept += [] if value is None else [flag, str(value)]
        return shlex.join([*kept, "--seed", str(self.seed), *given[end:]])


def check_command(
    threads: bool = False, publish: Callable[[Run, Any], int] | None = None, several: bool = False
) -> Decorator:
    """Add SOURCE and the shared options to `function(run, source, **own_options)`.

    `source` is for `subjects.code_or_data` or `generator_source`: the text of SOURCE, or the object
    that stands in for it. With `several`, it is a list of those. The function returns a Report.
    A command that returns something else brings its own `publish`, and gets no SOURCE.
    `threads` makes --workers start threads instead of processes.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def command(**options: Any) -> Any:
            with called_by(_caller_with(options)):
                return run_command(**options)

        def run_command(workers: int | None, scheduler: str | None, **options: Any) -> Any:
            from rngcheck import render
            from rngcheck.cli.workers import executor_for
            from rngcheck.engine.settings import Settings

            is_quiet = _SUBJECT in click.get_current_context().meta
            chosen = [options.pop(name) for name in ("alpha", "seed", "strict", "max_time")]
            settings = Settings.of(*chosen)
            reports, as_json, verbose = map(options.pop, ("reports", "as_json", "verbose"))
            for path in reports:
                render.check_target(path)
            with ExitStack() as stack:
                executor = stack.enter_context(executor_for(workers, scheduler, threads))
                if not is_quiet:
                    stack.enter_context(_progress_bar())
                # What a user's code prints must not end up inside our JSON.
                stack.enter_context(redirect_stdout(sys.stderr))
                shared = (settings.alpha, settings.seed, settings.strict, settings.max_time)
                run = Run(*shared, executor, reports, as_json, verbose)
                if publish is None:
                    result = _checked(function, run, several, **options)
                else:
                    result = function(run, **options)
            if publish is not None:
                return publish(run, result)
            return result if is_quiet else publish_report(result, reports, as_json, verbose)

        if publish is not None:
            return _run_options(command)
        source = click.argument(
            "source",
            metavar="SOURCE..." if several else "SOURCE",
            nargs=-1 if several else 1,
            required=False,
        )
        return _all_of(source, _subject_options, _run_options)(command)

    return decorate


def _caller_with(options: dict[str, Any]) -> Caller:
    """Whoever gave a command these options: a suite file, or else the command line."""
    style = current_caller().style
    given = (x for value in options.values() for x in (value if type(value) is tuple else [value]))
    texts = tuple(each for each in given if isinstance(each, str))
    keywords = frozenset(options) & {*VALUES, *(keyword for keyword, _ in SWITCHES.values())}
    return Caller("command line" if style == "python" else style, keywords, texts)


def report_of(arguments: Sequence[str], subject: Any = None) -> "Report":
    """Run one check's command line, such as `["sampler", "x.py:f", "--law", "norm"]`.

    Nothing is printed or saved. A `subject` stands in for SOURCE, which may then be left out, or
    given for the report's name and replay line. Bad usage is an InputError.
    """
    kind, *words = arguments
    command: click.Command = import_module(f"rngcheck.cli.{kind}").command
    try:
        with command.make_context(
            kind, words, obj=list(arguments), help_option_names=[]
        ) as context:
            context.meta[_SUBJECT] = subject
            report: Report = command.invoke(context)
    except click.ClickException as error:
        raise InputError(error.format_message()) from error
    return report


def _checked(
    function: Callable[..., "Report"],
    run: Run,
    several: bool,
    /,
    source: Any,
    command: str | None,
    name: str | None,
    **options: Any,
) -> "Report":
    """The check's report, under the subject's name and with this command line as its replay."""
    from rngcheck.engine.unfinished import keeping_unfinished

    texts = list(source) if several else [] if source is None else [source]
    subject = click.get_current_context().meta.get(_SUBJECT)
    notes, seed = [], run.seed
    if command is not None:
        from rngcheck.sources.command import Command

        if texts or subject is not None:
            raise InputError("give SOURCE or --command, not both; put the whole command in quotes")
        subject = Command.of(command, run.seed, options.get("format"), options.get("column"))
        if subject.has("seed"):
            seed = subject.own_seed  # A reference that the check seeds must get the program's.
        else:
            notes.append(_NO_SEED)
    sources = texts if subject is None else [subject]
    if not sources:
        raise InputError("missing argument SOURCE; give one, or a program with --command")
    given = sources if several else sources[0]

    def as_called(report: "Report") -> "Report":
        return dataclasses.replace(
            report,
            subject=name or command or _name_of(texts) or report.subject,
            seed=run.seed,
            notes=(*report.notes, *notes),
            replay=run.replay(report),
        )

    def keep(unfinished: "Report") -> None:
        for path in run.reports:
            with suppress(InputError, OSError):  # The run goes on, and its last report will say so.
                as_called(unfinished).save(path)

    with keeping_unfinished(keep if run.reports else None):
        return as_called(function(dataclasses.replace(run, seed=seed), given, **options))


def _name_of(sources: Sequence[str]) -> str:
    first, *others = sources or [""]
    first = "standard input" if first == "-" else first
    return f"{first} and {len(others)} more" if others else first


def publish_report(
    report: "Report", paths: Sequence[str], as_json: bool, verbose: bool = False, slips: bool = True
) -> int:
    """Print and save a report, and return the exit status for its verdict."""
    from rngcheck import render

    try:
        with exits.printing(report.verdict):
            if as_json:
                click.echo(render.as_json(report))
            else:
                render.print_report(report, verbose)
    finally:
        for path in paths:
            report.save(path, slips=slips)
    return exits.OF_VERDICT[report.verdict]


def publish_collection(
    reports: "dict[str, Report]",
    paths: Sequence[str],
    as_json: bool,
    verbose: bool = False,
    slips: bool = True,
) -> int:
    """The same for the reports of several claims."""
    from rngcheck import render
    from rngcheck.render.outline import overall_verdict

    verdict = overall_verdict(reports.values())
    try:
        with exits.printing(verdict):
            if as_json:
                click.echo(render.collection_as_json(reports))
            else:
                render.print_collection(reports, verbose)
    finally:
        for path in paths:
            render.save_collection(reports, path, slips)
    return exits.OF_VERDICT[verdict]


@contextmanager
def _progress_bar() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from rngcheck.engine.progress import watching

    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting (a first run compiles for some seconds)", total=None)

        def show(fraction: float | None, text: str) -> None:
            total = None if fraction is None else 1
            bar.update(task, description=text, total=total, completed=fraction or 0)

        with watching(show):
            yield


@contextmanager
def status_line() -> Iterator[None]:
    """Not the usual progress bar, whose thread might hold a lock while the process forks."""
    from rngcheck.engine.progress import watching

    def show(fraction: float | None, text: str) -> None:
        if sys.stderr.isatty():
            click.echo(f"\r{text:40}\r", err=True, nl=False)

    with watching(show):
        try:
            yield
        finally:
            show(None, "")
