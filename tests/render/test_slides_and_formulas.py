import io
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from rngcheck import Finding, InputError, Report, render
from rngcheck.errors import FormulaWarning
from rngcheck.figure import Figure, Layer, Panel
from rngcheck.render import formulas, html, plots
from rngcheck.render.slides import slides_pdf
from rngcheck.render.style import house_style

CLOUD = Panel(
    (Layer("points", range(3000), range(3000), label="$k$ seen"),), "$k \\le n$", "$5 or $10"
)


def claim(name="mine", topic="Inversion", **details):
    about = {
        "title": f"The claim {name} on $k$",
        "topic": topic,
        "statement": "Always $\\int f \\ge 0$.",
        "remarks": ["The lecture has a slip here."],
        "comparisons": [{"quantity": "mean", "predicted": "0.5", "measured": "0.501 ± 0.002"}],
        "control": {"description": "one is left out", "rejected": True, "message": "law"},
    }
    figures = (Figure("Cloud", "A line.", (CLOUD, CLOUD)), Figure("More", "", (CLOUD,)))
    return Report("theorem", name, "pass", 1e-6, 1, 1, (), about | details, figures=figures)


def pages(*reports):
    return PdfReader(io.BytesIO(slides_pdf({each.subject: each for each in reports}))).pages


@pytest.mark.slow
def test_a_claim_is_two_vector_slides_with_its_remarks():
    first, second = pages(claim())
    assert first.mediabox.width / first.mediabox.height == pytest.approx(16 / 9)
    assert not first.images
    assert not second.images
    assert "Always" in first.extract_text()
    assert "\\" not in first.extract_text()
    for words in ("The lecture has a slip here.", "0.501 ± 0.002", "one is left out"):
        assert words in second.extract_text()


def test_what_does_not_fit_goes_on_to_further_slides():
    findings = tuple(Finding(f"test-{at}", "pass", 0.5, f"saw number {at}.") for at in range(60))
    slides = pages(Report("sampler", "$a$.csv", "pass", 1e-6, 1, 1, findings))
    text = "".join(page.extract_text() for page in slides)
    assert len(slides) > 2
    assert text.count("$a$.csv") == len(slides)
    assert all(each.message in text for each in findings)


def test_the_index_groups_the_claims_by_topic():
    claims = [claim("a"), claim("b", "Rejection"), claim("c")]
    claims = {each.subject: replace(each, figures=()) for each in claims}
    page = html.collection_page(claims)
    places = [
        page.index(each) for each in ("Inversion", "#claim-a", "#claim-c", "Rejection", "#claim-b")
    ]
    assert places == sorted(places)
    assert "Rejection" in pages(*claims.values())[0].extract_text()


@pytest.mark.slow
def test_figures_are_saved_one_by_one_as_vectors(tmp_path):
    claim().save(tmp_path / "one.svg")
    render.save_collection(
        {"a": claim("a"), "b/": replace(claim(), figures=())}, tmp_path / "all.svg"
    )
    assert {each.name for each in tmp_path.iterdir()} == {
        "one.svg",
        "one-2.svg",
        "all-a.svg",
        "all-a-2.svg",
    }
    picture = ElementTree.parse(tmp_path / "one-2.svg")
    assert picture.find("{*}title").text == "More"
    assert picture.find(".//{*}image") is None
    with pytest.raises(InputError, match="no figures"):
        replace(claim(), figures=()).save(tmp_path / "none.svg")


@pytest.mark.parametrize(
    "tex",
    [
        r"$a \le b \ge c \lt d$",
        r"$\displaystyle\sum\limits_k \frac{1}{k}$",
        r"$\bigl(\tfrac{1}{2}\bigr) \iff \lvert x \rvert$",
        r"$a \equiv 1 \pmod{4}$",
        r"$\mathbb R^d, \mathcal N, \mathbf 1_A, \bm\theta, \mathrm dx, \sqrt n, \sqrt[3]{x}$",
        r"$\frac12 + \tfrac1k + \frac\pi2 + \frac1{\sqrt n} + \frac{a}b + \binom nk$",
        r"$X_n \xrightarrow{d} X$",
        r"$a \bmod m \leq \left( b \right)$",
    ],
)
def test_everyday_tex_is_typeset(tex):
    with warnings.catch_warnings(action="error", category=FormulaWarning):
        assert isinstance(formulas.pieces(tex)[1], formulas.Formula)


def test_a_formula_that_cannot_be_typeset_is_kept_and_warned_of():
    with pytest.warns(FormulaWarning, match=r"unknown symbol: \\nosuch"):
        assert formulas.pieces(r"$\nosuch x$")[1] == r"$\nosuch x$"


def test_an_integrand_stands_clear_of_its_sign():
    spaced = formulas.pieces(r"$\int f$")[1].width
    sign, letter = (formulas.pieces(tex)[1].width for tex in ("$∫$", "$f$"))
    assert spaced > sign + letter


@pytest.mark.parametrize("typeset", [False, True])
def test_labels_have_formulas_only_in_a_claim(typeset):
    with house_style():
        axes = plots.draw((CLOUD,), 4, 3, typeset).axes[0]
        assert axes.xaxis.label.get_parse_math() == typeset
        assert axes.get_ylabel() == (r"\$5 or \$10" if typeset else "$5 or $10")
