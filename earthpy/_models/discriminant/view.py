"""A discriminant model as a `View`."""

from typing import Any

import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._fitting.record import EarthRecord
from earthpy._models.discriminant.scoring import Scoring
from earthpy._support import checks as check
from earthpy._views.base import response_number
from earthpy._views.record import SelectedView


class DiscriminantView(SelectedView):
    """One class's posterior probability, or one variate."""

    def __init__(
        self, record: EarthRecord, scoring: Scoring, classes: tuple[Any, ...], codes: Ints,
        caption: str, kind: str | None, nresponse: int | str | None,
    ) -> None:  # fmt: skip
        super().__init__(record)
        self.scoring, self.classes, self.codes, self.caption = scoring, classes, codes, caption
        self.is_probability = (
            check.choice("type", kind or "posterior", ("posterior", "variates")) == "posterior"
        )
        if self.is_probability:
            self.number = response_number(nresponse, classes, int(len(classes) == 2))
            self.label, self.observed = (
                f"Probability of {classes[self.number]}",
                1.0 * (codes == self.number),
            )
        else:
            self.number = response_number(
                nresponse, [f"v{k + 1}" for k in range(len(scoring.values))]
            )
            self.label, self.observed = (
                f"Discriminant variate {self.number + 1}",
                scoring.means[scoring.owners.searchsorted(codes), self.number],
            )

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        values = self.record.fit.predict(self.rows(frame).x, None).T @ self.scoring.rotation
        return (
            self.scoring.posterior(values, self.scoring.prior) if self.is_probability else values
        )[:, self.number]

    def class_codes(self) -> Floats:
        """Return each row's class."""
        return self.codes.astype(float)
