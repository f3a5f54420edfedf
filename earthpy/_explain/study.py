"""The one view of a model that all explanations share: how to predict from it, and refit it."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, read_only
from earthpy._learners.earth.passes import fit_sample
from earthpy._plots.axes import Axis, variable_axis
from earthpy._plots.statistics import sample_rows
from earthpy._rows.sample import Sample
from earthpy._solvers.penalised import ridge_by_gcv, with_ridge_rows
from earthpy._solvers.thin_plate import thin_plate
from earthpy._support.problems import EarthValueError, listing, suggestion
from earthpy._views.base import warn_if_unchosen
from earthpy._views.capabilities import HasLoss, HasTerms, Refits
from earthpy._views.choose import as_view
from earthpy._views.linear import Terms, plain_terms, regress

Target = tuple[str, ...]


class Study:
    """A model on the scale where its effects add up: for a GLM, that of the link.

    ``eta`` is the fitted linear predictor.
    """

    def __init__(self, model: Any, data: Any, y: Any, nresponse: int | str | None = None) -> None:
        view = as_view(model, data, y, None, nresponse)
        warn_if_unchosen(nresponse, view.responses)
        self.name = view.label.split(" (")[0] if view.family else view.label
        if view.family:
            view = as_view(model, data, y, "link", nresponse)
        self.view, self.family = view, view.family
        self.eta = view.fitted()
        self.weights = np.ones(len(self.eta)) if view.weights is None else view.weights
        self.scale_note = " (link scale)" if self.family else ""

    @cached_property
    def y(self) -> Floats:
        """The response, which only what is measured by the model's loss can do without."""
        return self.view.target()

    @cached_property
    def _working(self) -> tuple[Floats, Floats]:
        return self.working(self.eta)

    @property
    def residual(self) -> Floats:
        """The working residual."""
        return self._working[0]

    @property
    def working_weights(self) -> Floats:
        """Its weights."""
        return self._working[1]

    @property
    def is_least_squares(self) -> bool:
        """Whether the model's errors are measured by their squares."""
        return self.family is None and not isinstance(self.view, HasLoss)

    def titled(self, title: str) -> str:
        """Return a plot's `title`, with the response if there are several, and any sample."""
        title = f"{title}: {self.name}" if len(self.view.responses) > 1 else title
        return f"{title}. {self.view.note}" if self.view.note else title

    @cached_property
    def terms(self) -> Terms | None:
        """The model's columns, if it is a sum of them."""
        return self.view.terms() if isinstance(self.view, HasTerms) else None

    @cached_property
    def columns(self) -> Terms:
        """The model's columns, or else those of a linear regression on its variables."""
        return self.terms or plain_terms(self.view.frame[self.view.variables])

    @cached_property
    def used(self) -> list[str]:
        """The variables that the model's predictions depend on."""
        if isinstance(self.view, HasLoss):
            return self.view.used
        owners = frozenset[str]().union(*self.columns.owners)
        return [name for name in self.view.variables if name in owners]

    def mean(self, eta: Floats) -> Floats:
        """Return the means that a linear predictor stands for."""
        return eta if self.family is None else self.family.link.inverse(eta)

    def working(self, eta: Floats) -> tuple[Floats, Floats]:
        """Return the working residuals and weights at a linear predictor."""
        if self.family is None:
            return self.y - eta, self.weights
        mean = self.mean(eta)
        return (self.y - mean) * self.family.link.deriv(mean), self.weights * self.family.weights(
            mean
        )

    def losses(self, eta: Floats) -> Floats:
        """Return each row's squared error, its deviance, or the model's own loss."""
        if isinstance(self.view, HasLoss):
            return self.view.losses(eta)
        if self.family is None:
            return (self.y - eta) ** 2
        with np.errstate(all="ignore"):
            return np.asarray(self.family.resid_dev(self.y, self.mean(eta)) ** 2)

    @cached_property
    def null_loss(self) -> float:
        """The mean loss of the intercept alone."""
        if isinstance(self.view, HasLoss):
            return self.average(self.losses(self.view.refit_terms(None, self.used)))
        return self.average(self.losses(self.view.regress(np.ones((len(self.y), 1)))[1]))

    def rsq(self, eta: Floats) -> float:
        """Return the share of the variance, or of the deviance, that `eta` explains."""
        return 1 - self.average(self.losses(eta)) / self.null_loss if self.null_loss else 0.0

    def average(self, values: Floats) -> float:
        """Return the weighted mean."""
        return float(np.average(values, weights=self.weights))

    @cached_property
    def _row_offsets(self) -> Floats:
        """What predictions from a frame lack, when they hold an offset at its median."""
        return self.eta - self.view.predict(self.view.frame)

    def changed(self, columns: dict[str, Any]) -> Floats:
        """Return the linear predictor with some variables given other values, row by row."""
        frame = self.view.frame[self.view.needed].copy(deep=False)
        for name, values in columns.items():
            frame[name] = values
        return self.view.predict(frame) + self._row_offsets

    def dependence(self, names: Collection[str]) -> Floats:
        """Return the centred partial dependence on the variables `names`, at each row's values."""
        frame, n = self.view.frame, len(self.y)
        others = [name for name in self.view.needed if name not in names]
        background = sample_rows(n, int(np.clip(2e6 // n, 10, 100)))
        total = np.zeros(n)
        for row in background:
            held = {name: frame[name].array.take(np.full(n, row)) for name in others}
            total += self.changed(held) - self._row_offsets
        return (total - self.average(total)) / len(background)

    def reduced(
        self, without: Collection[str], refit: bool = False, apart: Collection[str] = ()
    ) -> Floats:
        """Return the linear predictor `without` some variables or terms, and with others `apart`.

        A plain regression keeps its other terms, unless it is to `refit` from scratch.
        """
        if isinstance(self.view, HasLoss) and not refit:
            return self.view.refit_terms(None, without, apart)
        is_plain = self.terms is not None and self.terms.is_plain
        if (refit or not is_plain) and set(without) <= set(self.view.variables):
            return Refits.of(self.view).refit(None, without, apart)
        return HasTerms.of(self.view).refit_terms(None, without, apart)

    def axis(self, name: str) -> Axis:
        """Return a variable as an axis."""
        return variable_axis(self.view, name)

    def numbers(self, name: str, purpose: str) -> Floats:
        """Return a numeric variable's values."""
        axis = self.axis(name)
        if axis.levels is not None or np.isnan(axis.numbers).any():
            raise EarthValueError(f"{purpose} needs a numeric variable without gaps; got {name!r}.")
        return axis.numbers

    def expected(self, name: str, purpose: str) -> Floats:
        """Return a variable's mean given the others: linear for a linear model, else by earth."""
        x = self.numbers(name, purpose)
        if self.view.is_linear:
            others = self.columns.matrix[:, self.columns.kept([name])]
            return others @ regress(others, x, self.weights)
        rest = [other for other in self.view.variables if other != name]
        plain = plain_terms(self.view.frame[rest], self.view.coded)
        inputs = read_only(np.ascontiguousarray(plain.matrix[:, 1:].T))
        fit = fit_sample(Sample(inputs, x[None], self.weights), Options(), plain.names[1:])
        return fit.predict(inputs, None)[0]

    def targets(self, variables: Any, most: int = 1, terms: bool = False) -> list[Target]:
        """Read what to plot: names, or tuples of up to `most` names. `terms` may be named too."""
        if variables is None:
            if not self.used:
                raise EarthValueError("The model uses no variable; name some with variables=.")
            return [(name,) for name in self.used]
        known = self.view.variables + (self.terms.names if terms and self.terms else [])
        items = [variables] if isinstance(variables, str | tuple) else variables
        targets = [tuple(item) if isinstance(item, tuple | list) else (item,) for item in items]
        for target in targets:
            if not 1 <= len(target) <= most:
                raise EarthValueError(
                    f"variables: a panel takes at most {most}; got {target!r}. "
                    "Pass a list for one panel each."
                )
            for name in target:
                if name not in known:
                    hint = suggestion(str(name), known) or f" It has {listing(known)}."
                    raise EarthValueError(f"variables: the model has no {name!r}.{hint}")
        return targets


def smooth(axis: Axis, columns: Sequence[Floats], weights: Floats, linear: bool = False) -> Floats:
    """Return each of the `columns`' mean given `axis`: level means, a line or a spline."""
    x, root = axis.numbers, np.sqrt(weights)
    if axis.levels is not None or not np.ptp(x):
        design, groups = (x[:, None] == np.unique(x)).astype(float), []
    else:
        basis = thin_plate(x, 2 if linear else 10).basis(x)
        design, groups = np.column_stack([np.ones(len(x)), basis]), [slice(1, basis.shape[1])]
        groups = groups[: basis.shape[1] > 1]
    weighted, smooths = design * root[:, None], []
    for column in columns:
        penalties = ridge_by_gcv(weighted, column * root, groups).penalties
        smooths.append(design @ regress(*with_ridge_rows(weighted, column * root, penalties)))
    return np.array(smooths).reshape(len(smooths), len(x))
