"""Helpers for the tests of files."""

from contextlib import closing

from rngcheck.sources.files import open_data


def opened(content, want="words", **options):
    """The values of a file, and the closed Data."""
    source = content.encode() if isinstance(content, str) else content
    with closing(open_data(source, want, **options)) as data:
        values = []
        while len(part := data.read(1000)):
            values += part.tolist()
        return values, data


def values_in(content, want="words", **options):
    return opened(content, want, **options)[0]


def one_to_a_line(values, form="{}"):
    return "".join(form.format(value, n=n) + "\n" for n, value in enumerate(values, 1))


def wrapped(text, width, end="\n"):
    return "".join(text[at : at + width] + end for at in range(0, len(text), width))


def in_rows(values, length, separator=" "):
    rows = (values[at : at + length] for at in range(0, len(values), length))
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)
