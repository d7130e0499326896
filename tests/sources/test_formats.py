"""Workbooks, files of named arrays, JSON, stray quotes, and what is refused by name."""

import csv
import gzip
import io
import json
import sqlite3
import sys
import tarfile
import wave
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io as scipy_io

from rngcheck import InputError, check_chain, check_estimator, check_generator, check_sampler
from rngcheck.laws.coercion import as_law
from rngcheck.sources.files import HoldsTallies, decoding
from tests.sources.file_forms import one_to_a_line, opened, values_in

RNG = np.random.default_rng(8)
ROLLS = RNG.integers(1, 7, 300).tolist()
REALS = RNG.random(300).round(12).tolist()
FLIPS = RNG.choice(["heads, up", "tails"], 300).tolist()
KEYS = [f"sk_{RNG.bytes(12).hex()}" for _ in range(300)]
FRAME = pd.DataFrame({"n": range(300), "roll": ROLLS, "u": REALS, "side": FLIPS, "key": KEYS})
COLUMNS = {"roll": "words", "u": "values", "side": "values", "key": "tokens"}


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def hdf5(variables, header=b""):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512 if header else 0) as file:
        for name, values in variables.items():
            file[name] = values
    return header + buffer.getvalue()[len(header) :]


def workbook(sheets, **options):
    def write(buffer):
        with pd.ExcelWriter(buffer, engine="openpyxl") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False, **options)

    return written(write)


def ods(frame):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = [list(frame), *frame.astype(object).to_numpy().tolist()]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)

    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            archive.writestr("content.xml", f'<table:table table:name="S">{body}</table:table>')

    return written(write)


def arrays(frame):
    return {name: np.array(frame[name].tolist()) for name in frame}


TABLES = {
    "xlsx": lambda frame: workbook({"Data": frame}),
    "xlsx, set off": lambda frame: workbook({"Data": frame}, startrow=3, startcol=2),
    "ods": ods,
    "Parquet": lambda frame: frame.to_parquet(),
    "Parquet in gzip": lambda frame: gzip.compress(frame.to_parquet()),
    "Feather": lambda frame: written(frame.to_feather),
    "npz": lambda frame: written(lambda file: np.savez(file, scale=2, **arrays(frame))),
    "MAT": lambda frame: written(lambda file: scipy_io.savemat(file, {"s": arrays(frame), "k": 1})),
    "HDF5": lambda frame: hdf5({f"run/{name}": frame[name].tolist() for name in frame} | {"k": 1}),
    **{
        f"JSON {orient}": lambda frame, orient=orient: frame.to_json(
            orient=orient, double_precision=15
        )
        for orient in ("columns", "records", "index", "split", "table")
    },
    "JSON lines": lambda frame: frame.to_json(orient="records", lines=True, double_precision=15),
    "JSON lists": lambda frame: json.dumps(
        {"shape": [300], "all": frame.to_dict("list")}, indent=1
    ),
    "JSON, deep": lambda frame: json.dumps(
        {"a": [{"b": {"c": x}} for x in frame.to_dict("records")]}
    ),
    "Python records": lambda frame: repr(frame.to_dict("records")),
    "sep=": lambda frame: "sep=;\n" + frame.to_csv(sep=";", index=False),
    "CSV below a title": lambda frame: "Export of Monday\n\n" + frame.to_csv(index=False),
}


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize(("column", "want"), COLUMNS.items())
def test_a_column_is_read_by_its_name_or_as_the_only_one(form, column, want):
    expected = FRAME[column].tolist()
    assert values_in(TABLES[form](FRAME), want, column=column) == expected
    assert values_in(TABLES[form](FRAME[[column]]), want) == expected


@pytest.mark.parametrize("form", TABLES)
def test_several_columns_of_values_ask_for_a_choice(form):
    content = TABLES[form](FRAME[["roll", "u"]])
    with pytest.raises(InputError, match=r"roll.*\bu\b.*--column"):
        values_in(content, "values")
    with pytest.raises(InputError, match="rolls"):
        values_in(content, "values", column="rolls")


@pytest.mark.parametrize("form", ["xlsx", "Parquet", "npz", "MAT", "JSON columns", "JSON records"])
def test_saved_estimates_are_a_table(form):
    sizes = np.repeat([64, 256, 1024], 200)
    frame = pd.DataFrame({"n": sizes, "estimate": RNG.normal(1, sizes**-0.5).round(9)})
    content = TABLES[form](frame)
    report = check_estimator(content.encode() if isinstance(content, str) else content, 1)
    assert report.findings == check_estimator(frame, 1).findings


@pytest.mark.parametrize("form", ["xlsx", "Parquet"])
def test_tallies_in_a_container_are_tallies(form):
    with pytest.raises(HoldsTallies):
        values_in(TABLES[form](FRAME["roll"].value_counts().reset_index()))


def test_a_sheet_is_picked_by_its_name_or_by_a_column_that_it_alone_has():
    content = workbook({"Dice": FRAME[["roll"]], "Empty": FRAME[[]], "More": FRAME[["u", "n"]]})
    for column, expected in [("dice", ROLLS), ("u", REALS), ("More:u", REALS), ("More:1", REALS)]:
        assert values_in(content, "values", column=column) == expected
    with pytest.raises(InputError, match="sheets 'Dice', 'More'; pick one"):
        values_in(content)


def test_matrices_keep_their_rows_in_every_container():
    matrix = np.reshape(REALS, (100, 3))

    def netcdf(buffer):
        file = scipy_io.netcdf_file(buffer, "w")
        file.createDimension("row", 100), file.createDimension("entry", 3)
        file.createVariable("x", "d", ("row", "entry"))[:] = matrix
        file.flush()
        file.fp = io.BytesIO()

    for content in (
        written(lambda file: np.savez_compressed(file, x=np.asfortranarray(matrix))),
        written(lambda file: scipy_io.savemat(file, {"x": matrix}, do_compression=True)),
        written(netcdf),
        hdf5({"x": matrix.astype(">f8")}),
        hdf5({"x": matrix.T}, b"MATLAB 7.3 MAT-file"),
    ):
        values, data = opened(content, "rows")
        assert (values, data.row_length) == (REALS, 3)
        assert values_in(content, "values", column="x:2") == REALS[1::3]
    listed = pd.DataFrame({"x": list(matrix)}).to_parquet()
    for content in (listed, json.dumps({"x": matrix.tolist()})):
        values, data = opened(content, "rows")
        assert (values, data.row_length) == (REALS, 3)


def test_arviz_gives_the_chains_of_its_posterior():
    draws = RNG.normal(size=(4, 500, 2))
    content = hdf5(
        {"posterior/a": draws[..., 0], "posterior/b": draws[..., 1], "posterior/v": draws}
        | {"prior/a": draws[..., 0] + 9, "sample_stats/lp": draws[..., 0]}
    )
    pair = "multivariate_normal([0, 0], [[1, 0], [0, 1]])"
    for column, law, same in [
        ("a", "norm", draws[..., 0]),
        ("v", pair, draws),
        ("a,b", pair, draws),
    ]:
        assert check_chain(content, law, column=column).findings == check_chain(same, law).findings
    assert check_chain(content, "norm", column="prior/a").verdict == "fail"


@pytest.mark.parametrize("name", ["L.{}.{}", "L[{},{}]"])
@pytest.mark.parametrize("column", ["L", None])
def test_the_entries_of_a_matrix_are_taken_by_their_indices(name, column):
    law = "lkj_cholesky(3, 1)"
    factors = as_law(law).sample(RNG, 1000).reshape(-1, 3, 3)
    by_column = {name.format(i + 1, j + 1): factors[:, i, j] for j in range(3) for i in range(3)}
    content = pd.DataFrame(by_column).to_csv(index=False).encode()
    assert check_chain(content, law, column=column).passed


def sqlite(_):
    database = sqlite3.connect(":memory:")
    database.execute("create table draws (x)")
    content = database.serialize()
    database.close()
    return content


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("rolls.csv", one_to_a_line(ROLLS))


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("rolls.csv"))


def recorded(buffer):
    with wave.open(buffer, "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(RNG.bytes(1000))


REFUSED = {
    "a Stata file": written(lambda file: FRAME.to_stata(file, version=118)),
    "an SQLite database": sqlite(None),
    "a ZIP archive; unpack": written(zipped),
    "a tar archive": written(tarred),
    "a WAV recording": written(recorded),
    "a Parquet file that cannot be read": FRAME.to_parquet()[:-20],
    "a ZIP archive that cannot be read": workbook({"Data": FRAME})[:-40],
    "an HDF5 file that cannot be read": hdf5({"x": REALS})[:600],
    "an .xls workbook that cannot be read": b"\xd0\xcf\x11\xe0\xa1\xb1" + bytes(999),
    "no array": written(lambda file: np.savez(file, x=np.array([{}, {}]))),
    "missing values": pd.DataFrame({"x": [*REALS, None]}).to_parquet(),
    "nested more than": '{"a":' * 5000 + "1" + "}" * 5000,
    "nested more than 100": "[" * 5000 + "1" + "]" * 5000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(cause):
    with pytest.raises(InputError, match=cause):
        values_in(REFUSED[cause])


def test_an_old_stata_file_is_known_by_its_suffix(tmp_path):
    FRAME.to_stata(tmp_path / "rolls.dta")
    with pytest.raises(InputError, match="a Stata file"):
        check_generator(tmp_path / "rolls.dta")


def test_raw_bytes_can_be_asked_for_with_a_warning(tmp_path):
    (tmp_path / "x.zip").write_bytes(content := written(zipped))
    values, data = opened(tmp_path / "x.zip", format="u8")
    assert (bytes(values), "ZIP archive" in data.warnings[0]) == (content, True)


def test_a_missing_library_is_named(monkeypatch):
    content = hdf5({"x": REALS})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"h5py: install .* `formats` extra"):
        values_in(content)


@pytest.mark.parametrize("form", [name for name in TABLES if "JSON" in name])
def test_json_reads_the_same_wherever_it_is_cut_into_pieces(form, monkeypatch):
    monkeypatch.setattr(decoding, "PIECE_BYTES", 7)
    for column, want in COLUMNS.items():
        assert values_in(TABLES[form](FRAME), want, column=column) == FRAME[column].tolist()


def test_a_column_that_comes_late_is_found_or_asked_about(monkeypatch):
    monkeypatch.setattr("rngcheck.sources.files.json_columns._TEXT_STUDIED", 500)
    assert values_in(FRAME[["n", "roll"]].to_json()) == ROLLS
    with pytest.raises(InputError, match="pick one with --column"):
        values_in(FRAME[["u", "roll"]].to_json())


def test_one_key_at_two_places_takes_its_path():
    content = json.dumps(
        [{"a": {"x": a}, "b": {"x": b}} for a, b in zip(ROLLS, REALS, strict=True)]
    )
    assert values_in(content, column="b.x") == REALS
    with pytest.raises(InputError, match=r"'a\.x', 'b\.x'"):
        values_in(content, column="x")


NOTES = st.dictionaries(st.integers(0, 299), st.text('ab ",\n', min_size=1, max_size=8), max_size=6)


@pytest.mark.slow
@given(NOTES, st.sampled_from(",;\t"), st.booleans())
def test_a_quoted_cell_may_hold_anything(notes, separator, is_first):
    text = io.StringIO()
    rows = [["u", "note"], *([u, notes.get(at, "ok")] for at, u in enumerate(REALS))]
    csv.writer(text, delimiter=separator).writerows(row[:: -1 if is_first else 1] for row in rows)
    assert values_in(text.getvalue(), "values", column="u") == REALS


@pytest.mark.slow
@given(st.dictionaries(st.integers(0, 299), st.sampled_from(['"', '"restart', '5"', '"a" "b'])))
def test_a_stray_quote_swallows_no_row(notes):
    for values, want in [(REALS, "values"), (KEYS, "tokens")]:
        rows = "".join(f"{each}\t{notes.get(at, 'ok')}\n" for at, each in enumerate(values))
        assert values_in("x\tnote\n" + rows, want, column="x") == values


@pytest.mark.parametrize(
    "form",
    [
        "14:02:07.100 -> {}",
        "2024-03-01 12:00:00,123 INFO issued token={}",
        "[2024-03-01T12:00:00Z] user=ann key: {}",
        "[{n:5}.013] {}",
        "Mar  1 12:00:00 host app: {}",
    ],
)
def test_tokens_are_freed_from_a_log(form):
    assert values_in("starting up\n" + one_to_a_line(KEYS, form), "tokens") == KEYS


@pytest.mark.parametrize("form", ["{}", "{n},{}", "{0},{0}", '{{"a": "{0}", "b": "{0}"}}'])
def test_no_refusal_prints_a_whole_token(form):
    content = io.BytesIO(one_to_a_line(KEYS, form).encode())
    for check in (
        check_generator,
        lambda file: check_sampler(file, "norm"),
        lambda file: check_sampler(file, {"a": 0.5, "b": 0.5}),
    ):
        content.seek(0)
        with pytest.raises(InputError) as refusal:
            check(content)
        assert not any(key in str(refusal.value) for key in KEYS)


@given(st.integers(40, 200), st.floats(4, 30), st.integers(0, 2**32))
def test_bell_shaped_bytes_are_no_text(centre, spread, seed):
    samples = np.random.default_rng(seed).normal(centre, spread, 5000).clip(0, 255).astype("u1")
    assert not decoding.looks_like_text(samples.tobytes()[:4096])


def test_damaged_json_is_refused_and_one_that_stops_short_is_a_warning():
    content = FRAME[["roll"]].to_json(orient="records")
    with pytest.raises(InputError, match="damaged JSON"):
        values_in(content[:1101] + ":" + content[1101:])
    values, data = opened(content[:-2])
    assert (values, len(data.warnings)) == (ROLLS[:-1], 1)


def test_text_that_only_resembles_a_container_is_text():
    labels = ["DOG", "CAT", "DUCK"] * 50
    assert values_in(one_to_a_line(labels)) == labels
    assert values_in(one_to_a_line(["{aB3:x9Qw", *KEYS]), "tokens")[1:] == KEYS


@pytest.mark.parametrize("title", ["MATLAB 2023b randn output", "MATLAB 7.3 draws"])
def test_a_title_may_name_matlab(title):
    assert values_in(f"{title}\n{one_to_a_line(REALS)}", "values") == REALS


def netcdf(version, values, **attributes):
    def classic(buffer):
        file = scipy_io.netcdf_file(buffer, "w")
        axes = [f"axis{at}" for at in range(values.ndim)]
        for axis, length in zip(axes, values.shape, strict=True):
            file.createDimension(axis, length)
        variable = file.createVariable("x", values.dtype, axes)
        variable[:] = values
        for name, value in attributes.items():
            setattr(variable, name, value)
        file.flush()
        file.fp = io.BytesIO()

    def in_hdf5(buffer):
        with h5py.File(buffer, "w") as file:
            file["x"], file["row"] = values, np.arange(len(values))
            file["row"].make_scale()
            file["x"].dims[0].attach_scale(file["row"])
            file["x"].attrs.update(attributes)

    return written(classic if version == 3 else in_hdf5)


@pytest.mark.parametrize("version", [3, 4])
def test_netcdf_is_read_by_its_conventions(version):
    rolls = np.array(ROLLS, np.int16)
    packed = netcdf(version, rolls, scale_factor=0.25, add_offset=-1.0, _FillValue=np.int16(6))
    expected = np.where(rolls == 6, np.nan, rolls / 4 - 1)
    np.testing.assert_array_equal(values_in(packed, "values"), expected)
    holed = values_in(netcdf(version, rolls, _FillValue=np.int16(6)), "values")
    np.testing.assert_array_equal(np.isnan(holed), rolls == 6)
    whole = values_in(netcdf(version, rolls, _FillValue=np.int16(-1)))
    assert (whole, type(whole[0])) == (ROLLS, int)
    characters = np.array(KEYS, "S30").view("S1").reshape(-1, 30)
    assert values_in(netcdf(version, characters), "tokens") == KEYS
