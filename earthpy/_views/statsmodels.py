"""The results of statsmodels as a `View`."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._support import checks as check
from earthpy._views.capabilities import HasGlm, HasIntervals, HasLeverages, HasTerms, Refits
from earthpy._views.linear import Terms


def is_statsmodels(model: Any) -> bool:
    """Tell whether `model` is the results of a statsmodels regression."""
    return type(model).__module__.startswith("statsmodels.") and hasattr(model, "params")


def _mentions(text: str, names: Any, pattern: str = r"(?<![\w.])%s(?![\w(])") -> list[str]:
    """Return the `names` that stand in `text`, in its order."""
    found = {name: re.search(pattern % re.escape(str(name)), text) for name in names}
    starts = {name: match.start() for name, match in found.items() if match}
    return sorted(starts, key=starts.__getitem__)


class ResultsView(HasTerms):
    """Results of a regression that was fitted from a formula or from a matrix."""

    is_linear = True

    def __init__(self, results: Any, scale: str | None) -> None:
        self.results, model = results, results.model
        self.scale = check.choice("type", scale or "response", ("response", "link"))
        self.formula = getattr(model, "formula", None)
        if isinstance(self.formula, str):
            data, right = pd.DataFrame(model.data.frame), self.formula.split("~", 1)[1]
            if model.data.row_labels is not None and len(model.data.row_labels) < len(data):
                data = data.drop(index=data.index[model.data.missing_row_idx])

            self.frame = data[_mentions(right, data.columns)]
            self.coded = frozenset(_mentions(right, data.columns, r"\bC\(\s*%s\b"))
        else:
            self.frame = pd.DataFrame(model.exog, model.data.row_labels, map(str, model.exog_names))
            data = self.frame
        self._data, ones = data, np.ones(len(data))
        self.weights = getattr(model, "weights", 1.0) * ones
        self.caption = self.formula or type(model).__name__
        self.label, self.observed = str(model.endog_names), np.asarray(model.endog, float)
        if np.isin(model.endog, (0, 1)).all():
            self.classes = (0, 1)

    @property
    def variables(self) -> list[str]:
        """The columns that vary."""
        return [name for name in self.frame if (self.frame[name] != self.frame[name].iloc[0]).any()]

    @property
    def all_columns(self) -> pd.DataFrame:
        """The formula's whole frame."""
        return self._data

    def target(self) -> Floats:
        """Return the response."""
        return np.asarray(self.results.model.endog, float)

    def terms(self) -> Terms:
        """Return the design matrix."""
        model, variables = self.results.model, self.variables
        names = [str(name) for name in model.exog_names]
        bare = [re.sub(r"\[[^]]*\]", "", name) for name in names]  # a level may be a column's name
        owners = [
            frozenset(_mentions(text, variables) if self.formula else {name} & {*variables})
            for name, text in zip(names, bare, strict=True)
        ]
        return Terms(np.asarray(model.exog, float), names, owners, np.asarray(self.results.params))

    def _keywords(self, rows: int | None) -> dict[str, Any]:
        """Return what else ``predict`` needs, for this many new rows or for the data."""
        return {}

    def _exog(self, frame: pd.DataFrame) -> Any:
        return frame if self.formula else frame[self.frame.columns].to_numpy(float)

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Predict `frame`, with any offset at its median."""
        return np.asarray(self.results.predict(self._exog(frame), **self._keywords(len(frame))))

    def fitted(self) -> Floats:
        """Return the training rows' predictions."""
        return np.asarray(self.results.predict(**self._keywords(None)))


class _RefitsTerms(HasTerms, Refits):
    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Regress on the columns that are left."""
        return self.refit_terms(train, without, apart)


class LinearView(ResultsView, HasLeverages, HasIntervals):
    """Results of any kind of least squares."""

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the intervals."""
        prediction = self.results.get_prediction(None if frame is None else self._exog(frame))
        wide, narrow = (
            np.ptp(prediction.conf_int(obs, 1 - level), axis=1) / 2 for obs in (True, False)
        )
        return wide, narrow

    def leverages(self) -> Floats:
        """Return the leverages."""
        model = self.results.model
        return np.asarray(np.einsum("ij,ji->i", model.wexog, np.linalg.pinv(model.wexog)))

    def error_sd(self) -> Floats:
        """Return the residual standard deviation."""
        return np.sqrt(self.results.scale / (self.results.model.weights * np.ones(len(self.frame))))


class WlsView(LinearView, _RefitsTerms):
    """Results of OLS or WLS."""


class FamilyView(ResultsView, HasLeverages, HasGlm):
    """Results of a GLM, or of a model that extends it."""

    def __init__(self, results: Any, scale: str | None) -> None:
        from statsmodels.genmod.families import Binomial

        super().__init__(results, scale)
        model, ones = results.model, np.ones(len(self.frame))
        self.family, self.offset = model.family, model._offset_exposure * ones
        self.weights = model.iweights * model.n_trials * ones
        self.is_probability = isinstance(model.family, Binomial) and self.scale == "response"
        self.label += f" ({self.scale} scale)"
        self.observed = self.observed if self.scale == "response" else None

    def _keywords(self, rows: int | None) -> dict[str, Any]:
        """On new rows statsmodels would drop the offset."""
        offset = np.asarray(self.results.model._offset_exposure, float)
        held = {} if rows is None else {"offset": np.full(rows, np.median(offset))}
        return held | {"which": "mean" if self.scale == "response" else "linear"}

    def residuals(self, kind: str) -> Floats:
        """Return response residuals, or the GLM's other kinds."""
        if kind in ("deviance", "pearson", "working"):
            return np.asarray(getattr(self.results, f"resid_{kind}"))
        return super().residuals(kind)

    def leverages(self) -> Floats:
        """Return the leverages."""
        return np.asarray(self.results.get_hat_matrix_diag(observed=False))

    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return the linear predictor, leverages and dispersion."""
        link = np.asarray(self.results.predict(which="linear"))
        return link, self.leverages(), self.results.scale


class GlmView(FamilyView, _RefitsTerms):
    """Results of a plain GLM."""


def results_view(results: Any, scale: str | None) -> ResultsView:
    """Return the view that has all that these `results` can give."""
    from statsmodels.base._penalized import PenalizedMixin
    from statsmodels.genmod.generalized_estimating_equations import GEE
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import WLS, RegressionModel

    model = results.model
    if isinstance(model, GLM):
        # Correlated or penalised rows would be refitted as if they were neither.
        is_extended = isinstance(model, GEE | PenalizedMixin)
        return (FamilyView if is_extended else GlmView)(results, scale)
    if isinstance(model, RegressionModel):
        return (WlsView if isinstance(model, WLS) else LinearView)(results, scale)
    return ResultsView(results, scale)
