"""The HTML in headless Chromium: offline, on a phone, in print."""

import dataclasses
import shutil
from contextlib import contextmanager

import pytest

from rngcheck import check_generator, generators, render

pytestmark = pytest.mark.browser

PHONE, DESKTOP = 360, 1280
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, path, width=DESKTOP):
    """A page that must load nothing else, log no error and run no script."""
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    trouble = []
    page.on(
        "request", lambda r: r.url.startswith((path.as_uri(), "data:")) or trouble.append(r.url)
    )
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert trouble == []


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_a_real_report_fits_the_screen_and_shows_its_pictures(browser, tmp_path, width):
    report = check_generator(generators.RANDU(1), seed=1)
    report.save(tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html", width) as page:
        assert page.inner_text("h1").startswith("FAIL")
        assert page.evaluate(OVERFLOW) == 0
        widths = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth && i.width)")
        assert len(widths) >= len(report.figures) > 1
        assert min(widths) >= 280
        assert page.locator(".diagnosis .cause").bounding_box()["y"] < 300
        finding = page.locator(".diagnosis dd").first.bounding_box()
        assert finding["y"] + finding["height"] < page.viewport_size["height"]
        assert page.locator(".findings li").count() == len(report.findings)


def test_it_prints_without_cutting_anything_off(browser, failure, tmp_path):
    failure.save(tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html", 700) as page:
        page.emulate_media(media="print")
        assert page.evaluate(OVERFLOW) == 0
        assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 3


def test_users_text_is_shown_and_not_run(browser, hostile, tmp_path):
    hostile.save(tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html", PHONE) as page:
        assert "<script>alert(1)</script>" in page.inner_text("h1")
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate(OVERFLOW) == 0


def test_the_index_leads_to_claims_with_typeset_formulas(browser, theorem, tmp_path):
    reports = {name: dataclasses.replace(theorem, subject=name) for name in ("one", "two")}
    render.save_collection(reports, tmp_path / "all.html")
    with opened(browser, tmp_path / "all.html", PHONE) as page:
        page.locator("nav a").last.click()
        assert abs(page.locator("#claim-two").bounding_box()["y"]) < 5
        inked = "all => all.map(formula => formula.getBBox().width)"
        widths = page.eval_on_selector_all("#claim-two .formula", inked)
        assert len(widths) == 4
        assert min(widths) > 0
        assert page.evaluate(OVERFLOW) == 0


def test_the_notebook_fragment_leaves_its_host_page_alone(browser, failure, tmp_path):
    style = "JSON.stringify(['fontSize', 'color'].map(k => getComputedStyle(host)[k]))"
    seen = []
    for fragment in ("", failure._repr_html_()):
        (tmp_path / "n.html").write_text(f'<meta charset="utf-8"><h1 id="host">x</h1>{fragment}')
        with opened(browser, tmp_path / "n.html") as page:
            seen.append(page.evaluate(style))
            assert page.locator(".badge").count() == bool(fragment)
    assert seen[0] == seen[1]
