import dataclasses

import numpy as np
import pytest

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.report import Finding, Report

HOSTILE = "<script>alert(1)</script> & [red]x[/red] $\\oops{$ \x1b[2J \x00 \udcff {{7*7}} 乱数"


def every_mark():
    x = np.arange(1.0, 21)
    wave = np.sin(x)
    histogram = (
        Layer("bars", x, 5 + wave, label="measured"),
        Layer("bars", [8], [5 + wave[7]], role="fault", label="too many"),
        Layer("steps", x, np.full(20, 5), role="expected", label="expected"),
    )
    residuals = (
        Layer("band", x, low=np.full(20, -2), high=np.full(20, 2), role="limit"),
        Layer("points", x, np.where(x == 3, np.nan, wave)),
        Layer("hline", y=[0], role="expected"),
    )
    errors = (
        Layer("errorbars", x**3, 1 / x, low=0.8 / x, high=1.3 / x, role="series", label="plain"),
        Layer("line", x**3, x**-2, role="series", label="stratified"),
        Layer("vline", x=[100], role="limit"),
    )
    heat = Layer("heatmap", range(3), range(2), z=[1, -2, 3, 0, np.inf, 1], label="z")
    stack = (Panel(histogram, y_label="count"), Panel(residuals, "cell", "residual"))
    pair = (
        Panel(errors, "N", "error", "rates", "log", "log"),
        Panel((heat,), x_ticks=("a", "b", "c"), square=True),
    )
    return (
        Figure("Errors", "They fall.", pair, test="gaps"),
        Figure("Histogram", "A sound one is flat.", stack, stacked=True, test="lattice"),
    )


@pytest.fixture
def failure():
    findings = (
        Finding("lattice", "fail", 0.0, "9·x[n] − 6·x[n+1] + x[n+2] ≡ 0", "Planes.", 1e-9),
        Finding("gaps", "pass", 0.4, "gaps fit", "Clumps.", 1e-9, {"cells": [1, 2]}),
        Finding("linearity", "warning", 1e-30, "bit 0 is linear", "Recurrences.", 1e-9),
        Finding("rank", "skipped", None, "needs 1 MiB", "Dependent rows."),
    )
    table = {"title": "Spectral test", "columns": ["dimension", "merit"], "rows": [[3, 0.0075]]}
    return Report(
        "generator",
        "randu",
        "fail",
        1e-6,
        81723,
        16384,
        findings,
        {"period": 2**19937 - 1, "slope": float("nan"), "tables": [table]},
        summary="31-bit words, stopped after 64 KiB",
        notes=("the range was inferred",),
        replay="rngcheck generator randu --seed 81723",
        stopped="failure",
        figures=every_mark(),
    )


@pytest.fixture
def theorem(failure):
    details = {
        "title": "The error of Monte Carlo",
        "lecture": "Lecture 2",
        "statement": r"For $f \in L^2$, the mean $\frac{1}{N} \sum_{i=1}^N f(U_i)$ errs by "
        r"$\sigma / \sqrt{N}$, at $5 or $10 a draw, whatever the dimension $d$.",
        "remarks": [r"Even $\nonsense{x}$ is shown."],
        "comparisons": [{"quantity": "slope", "predicted": "−0.5", "measured": "−0.498"}],
        "control": {"description": "recycled points", "rejected": True, "message": "rate: flat"},
    }
    changes = {"kind": "theorem", "subject": "mc-error", "verdict": "pass", "details": details}
    return dataclasses.replace(failure, findings=failure.findings[1:2], **changes)


@pytest.fixture
def hostile():
    """A report with markup, control characters and undecodable bytes in every text."""
    text = HOSTILE
    layer = Layer("bars", [0, 1], [1, 2], label=text)
    figure = Figure(text, text, (Panel((layer,), text, text, text, x_ticks=(text, text)),))
    details = {text: text, "tables": [{"title": text, "columns": [text], "rows": [[text]]}]}
    finding = Finding(text, "fail", 0.0, text, text)
    texts = {"summary": text, "notes": (text,), "ruled_out": (text,), "replay": text}
    return Report(text, text, "fail", 1e-6, 1, 1, (finding,), details, figures=(figure,), **texts)
