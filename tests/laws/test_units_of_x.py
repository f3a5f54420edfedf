"""Outside R's model, the units of the predictors do not matter."""

import numpy as np
from cases import table
from helpers import assert_close

from earthpy import earth

NEW = table(1, 60)
UNITS = (1e-9, 3e-12), (7e11, 1e-8), (1e9, 3e13)


def in_units(frame, a, b):
    return frame.assign(a=frame["a"] * a, b=frame["b"] * b)


def test_a_glms_tests_and_limits_do_not_depend_on_them():
    def found(*units):
        model = earth("count ~ a + b", in_units(table(), *units), glm="poisson", knot_grid=31)
        results, limits = model.glm_list[0], model.predict(in_units(NEW, *units), interval="cint")
        return np.hstack([results.tvalues, results.df_model, results.aic, np.ravel(limits)])

    for units in UNITS:
        assert_close(found(*units), found(1, 1), 1e-6)
