"""A frequency is a repeat."""

import numpy as np
import pytest
from cases import every_case, table
from helpers import assert_close

NEW = table(1, 60)


@every_case(lambda case: case.takes("frequency_weights"))
@pytest.mark.filterwarnings("ignore:The GLM for .* met perfect separation")
def test_a_frequency_is_a_repeat(case):
    frame = table().assign(w=np.random.default_rng(0).integers(0, 4, 240))
    counted = case.fit(frame, weights="w", frequency_weights=True)
    repeated = case.fit(frame.loc[frame.index.repeat(frame["w"])].reset_index(drop=True))
    assert_close(case.predict(counted, NEW), case.predict(repeated, NEW), 1e-9)
