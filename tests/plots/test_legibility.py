"""R's graphical arguments, and what a plot must say to be read."""

import pytest

from earthpy import EarthError, earth, plotd, plotmo, plotres


@pytest.mark.parametrize("plot", [plotmo, plotres, plotd])
def test_rs_graphical_arguments_reach_the_panels(plot, titanic):
    model = earth("survived ~ age", titanic, glm="binomial")
    figure = plot(model, main=r"$\bad{$", xlab="across", ylab="up", xlim=(0, 2), ylim=[-1, 3])
    figure.canvas.draw()
    ax = figure.axes[0]
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == (r"$\bad{$", "across", "up")
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 2), (-1, 3))
    with pytest.raises(EarthError, match="xlim must be"):
        plot(model, xlim=1)


def test_each_panel_may_have_its_own_title(trees):
    model = earth("Volume ~ .", trees)
    assert [ax.get_title() for ax in plotmo(model, main=["a", "b"]).axes] == ["a", "b"]
    with pytest.raises(EarthError, match="3 texts for 2 panels"):
        plotmo(model, main=["a", "b", "c"])
