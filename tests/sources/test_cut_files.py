"""Pipes that the clock cuts, and what is known of a source's end."""

import base64
import gzip
import io
import os
import sys
import zlib

import numpy as np
import pytest

from rngcheck.breaks import remembering_breaks
from rngcheck.deadline import Limits, OutOfTime, deadline
from rngcheck.generators import clock
from rngcheck.sources.files import open_data
from tests.sources.file_forms import in_rows, one_to_a_line, opened, wrapped

RNG = np.random.default_rng(5)
WORDS = RNG.integers(2**31, 2**32, size=900).tolist()
RAW = np.array(WORDS, "<u4").tobytes()
LINES = one_to_a_line(WORDS)
DIGITS = RNG.integers(10, size=930).tolist()


@pytest.fixture(autouse=True)
def in_a_run():
    with remembering_breaks():
        yield


class Stalls(io.RawIOBase):
    """Gives `content`, and then waits as if until the clock ended the read."""

    def __init__(self, content):
        self.rest = io.BytesIO(content.encode() if isinstance(content, str) else content)

    def readinto(self, buffer):
        if count := self.rest.readinto(memoryview(buffer)[:1000]):
            return count
        raise OutOfTime


def flushed_gzip(text):
    packer = zlib.compressobj(wbits=31)
    return packer.compress(text.encode()) + packer.flush(zlib.Z_SYNC_FLUSH)


def npy_of(values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


CUT = {
    "lines": (LINES + "123", WORDS),
    "utf-16": ((LINES + "12").encode("utf-16")[:-1], WORDS),
    "one line": (" ".join(map(str, WORDS)) + " 123", WORDS),
    "a list": (str([*WORDS, 12345])[:-3], WORDS),
    "rows": (in_rows(WORDS, 7).rstrip() + " 12", WORDS),
    "a table": ("n,x\n" + one_to_a_line(WORDS, "{n},{}") + "901,", WORDS),
    "labels": ("heads\ntails\n" * 99 + "hea", ["heads", "tails"] * 99),
    "digits": (wrapped("".join(map(str, DIGITS)), 100).rstrip(), DIGITS),
    "digits in one line": ("".join(map(str, DIGITS)), DIGITS),
    "binary": (RAW + b"\1\2", WORDS),
    "base64": (base64.encodebytes(RAW + b"\1\2\3").rstrip()[:-1], WORDS),
    "gzip": (flushed_gzip(LINES + "123"), WORDS),
    "npy": (npy_of(np.array([*WORDS, 1, 2]))[:-11], WORDS),
}


@pytest.mark.parametrize(("content", "expected"), CUT.values(), ids=CUT)
def test_a_cut_gives_every_whole_value_and_no_other(content, expected):
    values, data = opened(Stalls(content))
    assert values == expected
    assert data.is_cut()


@pytest.mark.parametrize("content", ["", "12", "n,x\n1,", "value,count\n1,50\n2,60\n"])
def test_a_cut_before_there_is_anything_to_test_is_no_refusal(content):
    with pytest.raises(OutOfTime):
        open_data(Stalls(content), "words")


@pytest.mark.skipif(sys.platform == "win32", reason="no signal breaks into a read there")
def test_a_real_pipe_that_stalls_loses_nothing():
    reader, writer = os.pipe()
    # Longer than the head, and shorter than the buffer of the pipe's reader.
    os.write(writer, one_to_a_line(WORDS[:500]).encode() + b"12")
    with (
        os.fdopen(reader, "rb") as pipe,
        os.fdopen(writer, "wb"),
        deadline(Limits(clock.now())),
    ):
        data = open_data(pipe, "words")
        assert data.read(1).tolist() == WORDS[:500]
    assert not data.is_finite


def test_an_archive_on_disk_has_an_end(tmp_path):
    path = tmp_path / "words.gz"
    path.write_bytes(gzip.compress(LINES.encode()))
    _, data = opened(path)
    assert data.is_finite
    assert not data.is_cut()
