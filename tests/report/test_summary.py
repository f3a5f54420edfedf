from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import NUMBER

from earthpy import EarthError, earth

HOSTILE = r"<b>&$x_1$ 50% \end{tabular}"


@pytest.fixture
def model(ozone):
    return earth("O3 ~ temp + ibh", ozone, varmod_method="lm", nfold=3, ncross=3, r_seed=1)


def test_statsmodels_layout_has_all_of_rs_content(model):
    ours, rs = (model.summary(layout=layout).as_text() for layout in ("statsmodels", "r"))
    shown = np.array(NUMBER.findall(ours), float)
    for number in NUMBER.findall(rs):
        assert np.isclose(shown, float(number), rtol=1e-3).any(), number
    assert "P>" not in ours
    assert max(map(len, ours.splitlines())) <= 78


def test_tables_are_statsmodels_tables(model):
    from statsmodels.iolib.table import SimpleTable

    tables = model.summary().tables
    assert all(isinstance(table, SimpleTable) for table in tables)
    assert tables[1].data[1] == ["(Intercept)", f"{model.coefficients.iloc[0]:.7f}"]


@pytest.mark.parametrize("options", [{}, {"layout": "r"}, {"style": "max"}])
def test_names_stay_text(trees, options):
    summary = earth("Volume ~ .", trees.rename(columns={"Girth": HOSTILE})).summary(**options)
    page = ElementTree.fromstring(summary.as_html().replace("<br>", "<br/>"))
    assert page.find(".//b") is None
    assert "<b>&$x_1$ 50%" in "".join(page.itertext())
    latex = summary.as_latex()
    assert latex.count(r"\end{tabular}") == latex.count(r"\begin{tabular}")
    assert r"\&\$x\_1\$ 50\%" in latex
    assert "<b>" not in summary.tables[1].as_html()


def test_notebooks_get_html(model):
    assert "<table" in model._repr_html_()
    assert model.summary()._repr_html_() == model._repr_html_()


def test_small_coefficients_are_not_rounded_away(trees):
    model = earth("Volume ~ .", trees.assign(Girth=trees["Girth"] * 1e12))
    assert "6.229514e-12" in str(model.summary())


def test_details_add_the_least_squares_side(titanic):
    model = earth("survived ~ .", titanic, glm="binomial")
    for layout in ("statsmodels", "r"):
        brief, full = (str(model.summary(layout=layout, details=d)) for d in (False, True))
        assert "1.02577101" in full  # R's intercept, and below its lowest deviance residual
        assert "-3.07996" in full
        assert "1.02577101" not in brief


def test_summary_of_new_data(model, ozone):
    rows = ozone[::3]
    rsq = 1 - ((rows["O3"] - model.predict(rows)) ** 2).mean() / np.var(rows["O3"])
    band = model.predict(rows, interval="pint", level=0.8)
    tables = model.summary(newdata=rows).tables
    assert tables[0].data[1][1:] == [f"{rsq:.3f}", "110"]
    assert float(tables[1].data[1][2].strip("< ")) == round(
        100 * rows["O3"].between(band["lwr"], band["upr"]).mean()
    )
    with pytest.raises(EarthError, match="newdata has no column 'O3'"):
        model.summary(newdata=rows[["temp", "ibh"]])


def test_variance_summary_in_units(model):
    rows = model.varmod.summary(style="unit").tables[1].data
    assert [row[0] for row in rows[1:]] == ["(Intercept)", "O3", "unit"]
    assert float(rows[2][1]) == 1
    assert float(rows[3][1]) == pytest.approx(model.varmod.coef()["O3"], rel=1e-3)


def test_rs_layout_asks_for_a_fixed_width_font(ozone):
    assert "font-family: monospace" in earth("O3 ~ temp", ozone).summary(layout="r").as_html()
