"""One weighted regression of the absolute residuals, for each variance method."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._core.basis import triangulate
from earthpy._core.terms import Term, evaluate, linear_terms
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import fit_sample
from earthpy._rows.sample import Sample
from earthpy._solvers.penalised import ridge_by_gcv, with_ridge_rows
from earthpy._solvers.thin_plate import thin_plate
from earthpy._sums.naming import term_names
from earthpy._support.quiet import quietly
from earthpy._uncertainty.curves import Curve, power_base

# Tukey's bisquare constants for a 50% breakdown point, and for 95% efficiency.
_RESISTANT, _EFFICIENT = 1.548, 4.685


class Regression(NamedTuple):
    """A curve, and the statsmodels results behind it."""

    curve: Curve
    results: Any
    selection: Fit | None = None  # how the earth methods chose their hinges


Regress: TypeAlias = Callable[[Floats], Regression]  # from the weights


def regression_for(
    options: Options, regressors: Floats, names: Sequence[str], y: Floats, labelled: bool = False
) -> Regress:
    """Prepare to regress `y` on the `regressors`; `labelled` results carry the columns' names."""
    method = options.varmod_method.removeprefix("x.")
    problem = _Problem(regressors, names, y, labelled)
    if method == "earth":
        inner = Options(minspan=options.varmod_minspan, n_jobs=options.n_jobs)
        return lambda weights: problem.hinges(inner, weights)
    terms = triangulate(linear_terms(regressors), regressors, y[None], None)[0]
    if method == "rlm":
        return lambda weights: problem.robust(terms, weights)
    if method == "gam" and len(terms) > 1:
        return problem.smooth([term[0].column for term in terms[1:]])
    if method.startswith("power") and len(terms) > 1:
        return lambda weights: problem.power(method == "power", weights)
    return lambda weights: problem.linear(terms, weights)


class _Problem(NamedTuple):
    regressors: Floats
    names: Sequence[str]
    y: Floats
    labelled: bool

    def data(self, y: Floats, design: Floats, names: Sequence[str]) -> tuple[Any, Any]:
        if not self.labelled:
            return y, design
        return pd.Series(y, name="abs_resids"), pd.DataFrame(design, columns=list(names))

    def wls(self, y: Floats, design: Floats, names: Sequence[str], weights: Floats) -> Any:
        from statsmodels.regression.linear_model import WLS

        with quietly():  # a rank-deficient design still gives the right curve
            model = WLS(*self.data(y, design, names), weights, hasconst=names[0] == "(Intercept)")
            return model.fit()

    def linear(self, terms: Sequence[Term], weights: Floats) -> Regression:
        names = tuple(term_names(terms, self.names))
        results = self.wls(self.y, evaluate(terms, self.regressors).T, names, weights)
        return Regression(Curve(names, *_estimates(results), tuple(terms)), results)

    def hinges(self, options: Options, weights: Floats) -> Regression:
        fit = fit_sample(Sample(self.regressors, self.y[None], weights), options, self.names)
        return self.linear(fit.terms, weights)._replace(selection=fit)

    def robust(self, terms: Sequence[Term], weights: Floats) -> Regression:
        """MM-estimation: an S-estimate gives the start and the scale of an efficient bisquare."""
        from statsmodels.robust.norms import TukeyBiweight
        from statsmodels.robust.robust_linear_model import RLM

        # RLM ignores weights, so the rows are scaled instead.
        root, names = np.sqrt(weights), tuple(term_names(terms, self.names))
        design, y = evaluate(terms, self.regressors).T * root[:, None], self.y * root
        start = np.linalg.lstsq(design, y, rcond=None)[0]
        if np.median(np.abs(y - design @ start)) <= 1e-12 * np.abs(y).max():
            return self.linear(terms, weights)  # an exact fit has no scale
        with quietly():
            first = RLM(y, design, TukeyBiweight(_RESISTANT)).fit(
                start_params=start, scale_est=_s_scale, tol=1e-6 * np.abs(start).min(), conv="coefs"
            )
            second = RLM(*self.data(y, design, names), TukeyBiweight(_EFFICIENT))
            results = second.fit(
                start_params=first.params, start_scale=first.scale, update_scale=False
            )
        return Regression(Curve(names, *_estimates(results), tuple(terms)), results)

    def smooth(self, columns: Sequence[int]) -> Regress:
        k = min(10, max(2, len(self.y) // (2 * len(columns))))
        smoothers = tuple((j, thin_plate(self.regressors[j], k)) for j in columns)
        parts: list[Floats] = [np.ones((len(self.y), 1))]
        names, groups = ["(Intercept)"], []
        for j, smoother in smoothers:
            if smoother.size > 1:
                groups.append(slice(len(names), len(names) + smoother.size - 1))
            parts.append(smoother.basis(self.regressors[j]))
            names += [f"s({self.names[j]}).{i + 1}" for i in range(smoother.size)]
        design = np.hstack(parts)

        # Each pass starts from the unweighted smoothness, or passes can alternate between minima.
        start = ridge_by_gcv(design, self.y, groups).logs

        def regress(weights: Floats) -> Regression:
            root = np.sqrt(weights)
            ridge = ridge_by_gcv(design * root[:, None], self.y * root, groups, start)
            rows, y = with_ridge_rows(design, self.y, ridge.penalties)
            results = self.wls(y, rows, names, np.append(weights, np.ones(len(y) - len(weights))))
            coefficients, stderr = _estimates(results)
            stderr[1:] = np.nan  # a spline's coefficients mean nothing one at a time
            return Regression(Curve(tuple(names), coefficients, stderr, ((),), smoothers), results)

        return regress

    def power(self, intercept: bool, weights: Floats) -> Regression:
        """Search over the exponent alone, as the rest is linear; R's joint search often fails."""
        from scipy.optimize import minimize_scalar

        x, root = self.regressors[0], np.sqrt(weights)
        unit = np.abs(x).max()

        def line(exponent: float) -> tuple[float, Floats, Floats]:
            design = np.column_stack(
                [np.ones(len(x))] * intercept + [power_base(x / unit, exponent) ** exponent]
            )
            coefficients = np.linalg.lstsq(design * root[:, None], self.y * root, rcond=None)[0]
            return float(weights @ (self.y - design @ coefficients) ** 2), coefficients, design

        grid = np.arange(-2.05 if x.min() > 0 else 0.05, 8, 0.1)
        near = min(grid, key=lambda exponent: line(exponent)[0])
        bounds = (near - 0.1 if x.min() > 0 else max(0.01, near - 0.1), near + 0.1)
        exponent = minimize_scalar(lambda e: line(e)[0], bounds=bounds, options={"xatol": 1e-9}).x
        _, linear, design = line(exponent)
        design[:, -1] *= unit**exponent
        coefficients = np.array([*linear[:-1], linear[-1] / unit**exponent, exponent])

        # At the solution, the linearised regression has the same estimates and standard errors.
        slope = coefficients[-2] * design[:, -1] * np.log(np.where(x > 0, x, 1.0))
        names = ("(Intercept)", "coef", "exponent")[not intercept :]
        results = self.wls(
            self.y + slope * exponent, np.column_stack([design, slope]), names, weights
        )
        return Regression(Curve(names, coefficients, _estimates(results)[1], power=True), results)


def _estimates(results: Any) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        return np.array(results.params), np.array(results.bse)


def _s_scale(model: Any, residuals: Floats) -> float:
    """Return the scale at which the mean bisquare loss is a half."""
    scale = float(np.median(np.abs(residuals))) / 0.6745
    for _ in range(100):
        loss = 1 - (1 - np.minimum((residuals / (_RESISTANT * scale)) ** 2, 1)) ** 3
        change = float(np.sqrt(loss.sum() / (0.5 * model.df_resid)))
        scale *= change
        if not abs(change - 1) > 1e-6:
            break
    return scale
