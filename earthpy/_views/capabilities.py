"""What only some models can do. A view inherits those that its model has."""

from abc import abstractmethod
from collections.abc import Collection
from typing import ClassVar, TypeVar

import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._learners.mixing import Mixture
from earthpy._records.record import EarthRecord
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View
from earthpy._views.linear import Terms

C = TypeVar("C", bound="Capability")


class Capability(View):
    """``refusal`` is what to say of a model that lacks it."""

    refusal: ClassVar[str]

    @classmethod
    def of(cls: type[C], view: View) -> C:
        """Return `view`, which must have this capability."""
        if not isinstance(view, cls):
            raise EarthValueError(cls.refusal.replace("{model}", view.caption))
        return view


class HasLeverages(Capability):
    """The fit is a linear function of the response."""

    refusal = "This kind of model has no leverages."

    @abstractmethod
    def leverages(self) -> Floats:
        """Return the diagonal of the hat matrix."""


class HasBands(Capability):
    """There are limits to draw about a curve."""

    refusal = (
        "level and standardize need a linear or spline model, or an earth model fitted with "
        "varmod_method='lm', say. The only bands of a bagged or boosted model are plotmo's, with "
        "interval='conformal'."
    )

    @abstractmethod
    def bands(self, frame: pd.DataFrame, level: float) -> dict[str, Floats]:
        """Return any lwr and upr of a prediction interval, and cint_lwr and cint_upr."""


class HasIntervals(HasBands):
    """The errors have a modelled standard deviation."""

    @abstractmethod
    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the prediction and confidence intervals, for `frame` or the data."""

    def bands(self, frame: pd.DataFrame, level: float) -> dict[str, Floats]:
        """Return both intervals, evenly about the prediction."""
        (wide, narrow), fit = self.half_widths(frame, level), self.predict(frame)
        return {
            "lwr": fit - wide,
            "upr": fit + wide,
            "cint_lwr": fit - narrow,
            "cint_upr": fit + narrow,
        }

    @abstractmethod
    def error_sd(self) -> Floats:
        """Return the standard deviation of each row's error."""


class HasHeldOut(Capability):
    """Rows were predicted by fits that did not see them."""

    refusal = "interval='conformal' needs an earth, bagged or boosted model."

    @abstractmethod
    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the lower and upper conformal limits."""

    @abstractmethod
    def out_of_fold(self) -> Floats | None:
        """Return each row's mean held-out prediction, if there are any on this scale."""


class HasGlm(Capability):
    """The model may be a GLM."""

    refusal = "which='glm' needs a model from earth(), fitted with glm= other than 'multinomial'."

    @abstractmethod
    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return the linear predictor, leverages and dispersion."""


class HasTerms(Capability):
    """The linear predictor is a sum of columns."""

    refusal = "{model} has no terms to keep."

    @abstractmethod
    def terms(self) -> Terms:
        """Return the columns and their coefficients."""

    def refit_terms(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Do as `Refits.refit`, but only estimate the coefficients of the terms that are left."""
        terms = self.terms()
        return self.regress(terms.matrix[:, terms.kept(without, apart)], train)[1]


class HasLoss(Capability):
    """The terms were fitted by a loss that is neither least squares nor one response's deviance."""

    refusal = "{model} has no loss of its own."

    @property
    @abstractmethod
    def used(self) -> list[str]:
        """The variables of the terms."""

    @abstractmethod
    def losses(self, predicted: Floats) -> Floats:
        """Return each row's loss, for a unit of its weight."""

    @abstractmethod
    def refit_terms(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Do as `HasTerms.refit_terms`, by that loss."""


class Refits(Capability):
    """The model can be fitted again."""

    refusal = (
        "{model} cannot be refitted. That needs a model of earthpy, a scikit-learn estimator, "
        "or the results of OLS, WLS or GLM."
    )

    @abstractmethod
    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Fit again from scratch on the `train` rows; return every row's linear predictor.

        The variables `without` are left out, and those `apart` may not interact (see `joins`).
        """


class HasBasis(Capability):
    """The model rests on MARS terms."""

    refusal = "versus='b:' needs an earth model."

    @abstractmethod
    def basis(self) -> pd.DataFrame:
        """Return their values on the data, without the intercept."""


class HasPruning(Capability):
    """The model is the subset that the pruning pass of ``record`` chose."""

    refusal = (
        "The model-selection graph (which=1) and the importance methods 'nsubsets', 'gcv' and "
        "'rss' need an earth model, from earth()."
    )
    record: EarthRecord


class HasMixture(Capability):
    """The model is a ``mixture`` of subsets of its terms."""

    refusal = "The kinds 'arms' and 'arms_alternate' need a model from arms()."
    mixture: Mixture
