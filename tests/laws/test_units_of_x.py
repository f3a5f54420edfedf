"""Outside R's model, the units of the predictors do not matter."""

import numpy as np
import pytest
from cases import assert_same, every_case, table
from helpers import assert_close

from earthpy import earth

NEW = table(1, 60)
UNITS = (1e-9, 3e-12), (7e11, 1e-8), (1e9, 3e13)


def in_units(frame, a, b):
    return frame.assign(a=frame["a"] * a, b=frame["b"] * b)


@every_case(lambda case: not case.is_r_model)
def test_the_units_of_x_do_not_matter(case):
    want = case.predict(case.fitted(), NEW)
    for units in UNITS:
        assert_same(case.predict(case.fit(in_units(table(), *units)), in_units(NEW, *units)), want)


@pytest.mark.parametrize("options", [{"cubic": True}, {"na_action": "model"}], ids=str)
def test_nor_do_they_with_weights_and_products(options):
    def predictions(*units):
        frame = in_units(table(), *units)
        model = earth("amount ~ a + b + g", frame, weights="w", degree=2, **options)
        return np.asarray(model.predict(in_units(NEW, *units)))

    for units in UNITS:
        assert_same(predictions(*units), predictions(1, 1))


def test_a_glms_tests_and_limits_do_not_depend_on_them():
    def found(*units):
        model = earth("count ~ a + b", in_units(table(), *units), glm="poisson", knot_grid=31)
        results, limits = model.glm_list[0], model.predict(in_units(NEW, *units), interval="cint")
        return np.hstack([results.tvalues, results.df_model, results.aic, np.ravel(limits)])

    for units in UNITS:
        assert_close(found(*units), found(1, 1), 1e-6)
