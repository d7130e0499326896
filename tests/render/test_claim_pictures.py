import pytest
from matplotlib.figure import Figure as Canvas

from rngcheck.figure import Figure, Layer, Panel
from rngcheck.render import formulas, plots
from rngcheck.render.style import house_style


def together(*panels):
    with house_style():
        canvas = Canvas((8, 3))
        plots.draw_together(canvas, plots.stacks(Figure("", "", panels)), len(panels), 8, True)
    return canvas


def panel(top, title="", label="measured", scale="linear"):
    layers = (Layer("points", [1, 2], [1, top], role="series", label=label),)
    return Panel(layers, title=title, y_scale=scale)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_claim_and_its_control_have_the_same_axes(scale):
    left, right = together(panel(2, scale=scale), panel(500, "negative control", scale=scale)).axes
    assert left.get_ylim() == right.get_ylim()
    left, right = together(panel(2, scale=scale), panel(500, "other", scale=scale)).axes
    assert left.get_ylim() != right.get_ylim()


def test_panels_share_a_legend_only_if_their_colours_mean_the_same():
    assert len(together(panel(2), panel(3)).legends) == 1
    apart = together(panel(2), panel(3, label="other"))
    assert [len(each.legends) for each in (apart, *apart.subfigs)] == [0, 1, 1]


@pytest.mark.parametrize(
    ("text", "raised"),
    [
        ("falls as N^−1.53 ± 0.04, not N^−2.", [r"$N^{-1.53 \pm 0.04}$", "$N^{-2}$"]),
        ("2^19937 − 1", ["$2^{19937}$"]),
        ("file^2, a^b^c and x^yz", []),
    ],
)
def test_powers_in_a_message_are_raised(text, raised):
    assert [each.tex for each in formulas.pieces(text) if not isinstance(each, str)] == raised


@pytest.mark.parametrize(("largest", "reach"), [(1.5, 4), (9, 9)])
def test_noise_does_not_saturate_a_heatmap(largest, reach):
    heat = Layer("heatmap", [0, 1], [0, 1], z=[-1, 0, 0.5, largest])
    assert together(Panel((heat,))).axes[0].collections[0].get_clim() == (-reach, reach)
