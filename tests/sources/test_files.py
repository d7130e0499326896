import gzip
import io
import pickle
from contextlib import closing, suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rngcheck import InputError
from rngcheck.sources.files import open_data

REALS = np.random.default_rng(1).random(300).round(12).tolist()
WORDS = np.random.default_rng(2).integers(2**32, size=300).tolist()
OCTAVE = "# Created by Octave\n# name: x\n# type: matrix\n# rows: 1\n# columns: 300\n"


def read(content, want="words", **options):
    with closing(
        open_data(content.encode() if isinstance(content, str) else content, want, **options)
    ) as data:
        values = []
        while len(part := data.read(100)):
            values += part.tolist()
        return values, data.notes


def lines(form, values=REALS):
    return "".join(
        form.format(value, n=n, other=1 - value) + "\n" for n, value in enumerate(values, 1)
    )


def commas(text):
    return text.replace(".", ",")


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


LAYOUTS = {
    "matlab": lines("   {:.16e}").replace("\n", "\r\n"),
    "old mac": lines("{}").replace("\n", "\r"),
    "octave": OCTAVE + " ".join(map(str, REALS)) + "\n\n",
    "python list": str(REALS),
    "numpy scalars": str(list(np.array(REALS))),
    "r vector": "x <- c(" + ", ".join(map(str, REALS)) + ")",
    "r write": "\n".join(" ".join(map(str, REALS[at : at + 7])) for at in range(0, 300, 7)),
    "r print": "\n".join(
        f" [{at + 1}] " + " ".join(map(str, REALS[at : at + 5])) for at in range(0, 300, 5)
    ),
    "r csv": '"","x"\n' + lines('"{n}",{}'),
    "r table": '"x"\n' + lines('"{n}" {}'),
    "pandas": ",0\n" + lines("{n},{}"),
    "pandas without index": "0\n" + lines("{}"),
    "russian": ("Выборка\n" + commas(lines("{}"))).encode("cp1251"),
    "polish": ("Próba 2024;\n;\nLp.;Wartość\n" + commas(lines("{n};{}")) + ";\n").encode("cp1250"),
    "quoted commas": "n,x\n" + commas(lines('{n},"{}"')),
    "powershell": lines("{}").encode("utf-16"),
    "utf-16 without mark": lines("{}").encode("utf-16-be"),
    "utf-8 mark": lines("{}").encode("utf-8-sig"),
    "blank rows": "\n\n" + lines("{}\n"),
    "dates": "day\tvalue\n" + lines("2024-01-01\t{}"),
    "gzip": gzip.compress(lines("{}").encode()),
    "npy": npy(np.array(REALS)),
    "npy by columns": npy(np.asfortranarray(np.reshape(REALS, (-1, 3)))),
}
WORD_LAYOUTS = {
    "dieharder": "#====\ntype: d\ncount: 300\nnumbit: 32\n" + lines("{:10}", WORDS),
    "hex": lines("{:#010X}", WORDS),
    "bare hex": lines("{:08x}", WORDS),
    "octave": "# name: x\n# type: uint32 matrix\n# ndims: 2\n 300 1\n" + lines(" {}", WORDS),
    "numbered": lines("{n},{}", WORDS),
    "thousands": lines("{:,}", WORDS),
    "no-break spaces": lines("{:,}", WORDS).replace(",", "\xa0"),
    "binary": np.array(WORDS, "<u4").tobytes(),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_reals_as_programs_save_them(content):
    values, notes = read(content)
    assert values == REALS
    assert notes


@pytest.mark.parametrize("content", WORD_LAYOUTS.values(), ids=WORD_LAYOUTS)
def test_words_as_programs_save_them(content):
    assert read(content)[0] == WORDS


def test_formats_and_columns():
    assert read(np.array(WORDS, ">u8").tobytes(), format="u64be")[0] == WORDS
    assert read("0110\n 10\n")[0] == [0, 1, 1, 0, 1, 0]
    assert read(f"{2**64 - 1}\n{2**63 + 1}\n1\n")[0] == [2**64 - 1, 2**63 + 1, 1]
    table = "Ż;b\n".encode("cp1250") + lines("{};{other}").encode()
    assert read(table, column="ż")[0] == read(table, column=1)[0] == REALS
    assert read(npy(np.reshape(REALS, (-1, 3))), column=2)[0] == REALS[1::3]
    assert read(LAYOUTS["octave"] + "# name: y\n# type: scalar\n5\n", column="y")[0] == [5]
    assert read("12,5\n13,4\n11,2\n", format="decimal-comma")[0] == [12.5, 13.4, 11.2]


@pytest.mark.parametrize("separator", ["\n", " ", ", "])
def test_large_files_lose_nothing_at_the_seams(separator):
    assert read(separator.join(map(str, REALS * 400)))[0] == REALS * 400


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        ("# nothing\n", "holds no numbers"),
        (lines("{}") * 100 + "oops\n", "line 30001: 'oops' is not a number"),
        ("0.1234x\n" + lines("{}"), "line 1: '0.1234x'"),
        ("n,x\n" + lines("{n},{}") + "301,NA\n", "line 302: 'NA'"),
        ("n,x\n" + lines("{n},{}") + "301,\n302,0.5\n", "line 302: a value is missing"),
        ("n,x\n" + lines("{n},{}") + "301,0,5\n", "line 302: 3 cells"),
        ("n,x\n1,\n" + lines("{n},{}")[lines("{n},{}").index("\n") + 1 :], "line 2: a value is"),
        ("n,x\n" + lines("{n},"), "the column 'x' is empty"),
        (lines("{}") + "#DIV/0!\n", "line 301"),
        ("a,b\n" + lines("{},{other}"), "pick one with --column"),
        ("12,5\n13,4\n11,2\n", "one number or two"),
        (LAYOUTS["octave"] + "# name: y\n# type: scalar\n5\n", r"several variables \(x, y\)"),
        ("n,x\n" + lines("{n},{}") + "1," + "9" * 2**21, "more than 1,048,576 characters"),
        (LAYOUTS["gzip"][:-30], "cannot read"),
        (LAYOUTS["npy"][:-8], "ends before"),
        (npy(np.array([{}])), "pickled objects"),
        (pickle.dumps(REALS), "is a pickle"),
        (b"PK\x03\x04" + bytes(99), "ZIP archive"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_bad_files_name_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.one_of(
        st.binary(max_size=60),
        st.text('0123456789.,;\t\n\r "-e#[]x', max_size=60).map(str.encode),
        st.tuples(
            st.sampled_from([*LAYOUTS.values()]), st.integers(0, 150), st.binary(max_size=3)
        ).map(
            lambda parts: (
                (raw := parts[0].encode() if isinstance(parts[0], str) else parts[0])[: parts[1]]
                + parts[2]
                + raw[parts[1] + 1 :]
            )
        ),
    ),
    st.sampled_from([None, None, 1, 2, "x"]),
)
def test_any_bytes_give_values_or_an_input_error(content, column):
    with suppress(InputError):
        assert all(isinstance(each, int | float | str) for each in read(content, column=column)[0])


@given(
    st.lists(st.floats(-1e6, 1e6).filter(lambda x: x % 1), min_size=4, max_size=40),
    st.sampled_from(["\n", "\r\n", " ", ",", ";", "\t"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_written_floats_come_back_exactly(values, separator, encoding):
    assert read(separator.join(map(repr, values)).encode(encoding), "values")[0] == values


@pytest.mark.parametrize("largest", [2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1, 2**64, 10**30])
def test_whole_numbers_stay_exact_at_every_width(largest):
    values = [*WORDS, 7, largest]
    assert read(lines("{:03}", values) + "\n\n")[0] == values
