"""One weighted regression of the absolute residuals, for each variance method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options, VarianceOptions
from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Whole
from earthpy._core.terms import Kinds, Term, evaluate, linear_terms
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import fit_sample, regress_on
from earthpy._rows.sample import Sample, sample_of
from earthpy._solvers.penalised import ridge_by_gcv, with_ridge_rows
from earthpy._solvers.thin_plate import thin_plate
from earthpy._sums.naming import term_names
from earthpy._support.quiet import quietly
from earthpy._uncertainty.curves import Curve, power_base

# Tukey's bisquare constants for a 50% breakdown point, and for 95% efficiency.
_RESISTANT, _EFFICIENT = 1.548, 4.685
_NEARBY = 1e-4  # exponents, whose RSS differ by much more than rounding


class Errors(NamedTuple):
    """Some rows' ``sizes`` of error, which are regressed, and their plain ``residuals``."""

    regressors: Floats
    sizes: Floats
    residuals: Floats
    weights: Floats


class CurveFit(NamedTuple):
    """A curve, and any statsmodels results behind it."""

    curve: Curve
    results: Any
    selection: Fit | None = None  # how the earth methods chose their hinges


Regress: TypeAlias = Callable[[Parts[Errors]], CurveFit]  # the same rows, under new weights
_Columns: TypeAlias = Callable[[Errors], tuple[Floats, Floats]]  # a response and its design


def regression_for(
    options: VarianceOptions, parts: Parts[Errors], names: Sequence[str], labelled: bool = False
) -> Regress:
    """Prepare to regress the errors' sizes; `labelled` results carry the columns' names."""
    method, fitter = options.varmod_method.removeprefix("x."), _CurveFitter(names, labelled)
    if method == "earth":
        inner = Options(minspan=options.varmod_minspan, n_jobs=options.n_jobs)
        return lambda weighted: weighted.total(fitter.hinges, inner)
    sample = sample_of(parts.each(_as_sample), Kinds(), 1)
    terms = regress_on(linear_terms(sample.ends), sample)[0]
    if method == "rlm":
        return lambda weighted: weighted.total(fitter.robust, terms)
    if method == "gam" and len(terms) > 1:
        return parts.total(fitter.smooth, [term[0].column for term in terms[1:]])
    if method.startswith("power") and len(terms) > 1:
        return partial(fitter.power, method == "power", sample.ends[0])
    return partial(fitter.linear, terms)


def _as_sample(errors: Errors) -> Sample:
    return Sample(errors.regressors, errors.sizes[None])


@dataclass(frozen=True, slots=True)
class _Squares:
    """Weighted least squares on ``n`` rows, as the factor R of the design beside the response."""

    r: Floats
    n: int

    @classmethod
    def of(cls, errors: Errors, columns: _Columns) -> "_Squares":
        y, design = columns(errors)
        weighted = np.column_stack([design, y]) * np.sqrt(errors.weights)[:, None]
        return cls(np.asarray(np.linalg.qr(weighted, mode="r")), len(y))

    def __add__(self, other: "_Squares") -> "_Squares":
        r = np.linalg.qr(np.vstack([self.r, other.r]), mode="r")
        return _Squares(np.asarray(r), self.n + other.n)

    def estimates(self) -> tuple[Floats, Floats]:
        """Return the coefficients and their standard errors."""
        design, y = self.r[:, :-1], self.r[:, -1]
        inverse, free = np.linalg.pinv(design), self.n - design.shape[1]
        rss = ((y - design @ (inverse @ y)) ** 2).sum()
        return inverse @ y, np.sqrt((inverse**2).sum(axis=1) * (rss / free if free else np.nan))


def _on_terms(terms: Sequence[Term], errors: Errors) -> tuple[Floats, Floats]:
    return errors.sizes, evaluate(terms, errors.regressors).T


def _powers(errors: Errors, unit: float, exponent: float) -> Floats:
    return np.asarray(power_base(errors.regressors[0] / unit, exponent) ** exponent)


def _power_moments(errors: Errors, unit: float, exponents: Sequence[float]) -> list[Moments]:
    pairs = (np.array([_powers(errors, unit, exponent), errors.sizes]) for exponent in exponents)
    return [Moments.of(pair, errors.weights) for pair in pairs]


def _line(sums: Moments, intercept: bool) -> tuple[float, float, float]:
    """Return the RSS, intercept and slope of the second variable on the first."""
    (x, y), shift = sums.mean, 0.0 if intercept else sums.weight
    xx, xy = sums.squares[0] + shift * x * x, sums.products[1] + shift * x * y
    slope = xy / xx if xx else 0.0
    return sums.squares[1] + shift * y * y - slope * xy, y - slope * x, slope


def _on_tangent(unit: float, coefficients: Floats, errors: Errors) -> tuple[Floats, Floats]:
    """Linearise a power curve. At the solution that has the same estimates and standard errors."""
    x, (*intercept, coef, exponent) = errors.regressors[0], coefficients
    powers = _powers(errors, unit, exponent) * unit**exponent
    slope = coef * powers * np.log(np.where(x > 0, x, 1.0))
    design = np.column_stack([np.ones(len(x))] * len(intercept) + [powers, slope])
    return errors.sizes + slope * exponent, design


class _CurveFitter(NamedTuple):
    """The methods that take `Errors`, and not their parts, need all the rows at once."""

    names: Sequence[str]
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

    def least_squares(
        self, parts: Parts[Errors], columns: _Columns, names: Sequence[str]
    ) -> tuple[Floats, Floats, Any]:
        """Return the coefficients, their standard errors and, in memory, statsmodels' results."""
        if not isinstance(parts, Whole):
            return *parts.total(_Squares.of, columns).estimates(), None
        results = self.wls(*columns(parts.part), names, parts.part.weights)
        return *_estimates(results), results

    def linear(self, terms: Sequence[Term], parts: Parts[Errors]) -> CurveFit:
        names = tuple(term_names(terms, self.names))
        coefficients, stderr, results = self.least_squares(parts, partial(_on_terms, terms), names)
        return CurveFit(Curve(names, coefficients, stderr, tuple(terms)), results)

    def hinges(self, errors: Errors, options: Options) -> CurveFit:
        sample = Sample(errors.regressors, errors.sizes[None], errors.weights)
        fit = fit_sample(sample, options, self.names)
        return self.linear(fit.terms, Whole(errors))._replace(selection=fit)

    def robust(self, errors: Errors, terms: Sequence[Term]) -> CurveFit:
        """MM-estimation: an S-estimate gives the start and the scale of an efficient bisquare."""
        from statsmodels.robust.norms import TukeyBiweight
        from statsmodels.robust.robust_linear_model import RLM

        # RLM ignores weights, so the rows are scaled instead.
        root, names = np.sqrt(errors.weights), tuple(term_names(terms, self.names))
        design, y = evaluate(terms, errors.regressors).T * root[:, None], errors.sizes * root
        start = np.linalg.lstsq(design, y, rcond=None)[0]
        if np.median(np.abs(y - design @ start)) <= 1e-12 * np.abs(y).max():
            return self.linear(terms, Whole(errors))  # an exact fit has no scale
        with quietly():
            first = RLM(y, design, TukeyBiweight(_RESISTANT)).fit(
                start_params=start, scale_est=_s_scale, tol=1e-6 * np.abs(start).min(), conv="coefs"
            )
            second = RLM(*self.data(y, design, names), TukeyBiweight(_EFFICIENT))
            results = second.fit(
                start_params=first.params, start_scale=first.scale, update_scale=False
            )
        return CurveFit(Curve(names, *_estimates(results), tuple(terms)), results)

    def smooth(self, errors: Errors, columns: Sequence[int]) -> Regress:
        k = min(10, max(2, len(errors.sizes) // (2 * len(columns))))
        smoothers = tuple((j, thin_plate(errors.regressors[j], k)) for j in columns)
        parts: list[Floats] = [np.ones((len(errors.sizes), 1))]
        names, groups = ["(Intercept)"], []
        for j, smoother in smoothers:
            if smoother.size > 1:
                groups.append(slice(len(names), len(names) + smoother.size - 1))
            parts.append(smoother.basis(errors.regressors[j]))
            names += [f"s({self.names[j]}).{i + 1}" for i in range(smoother.size)]
        design = np.hstack(parts)

        # Each pass starts from the unweighted smoothness, or passes can alternate between minima.
        start = ridge_by_gcv(design, errors.sizes, groups).logs

        def regress(weighted: Errors) -> CurveFit:
            root = np.sqrt(weights := weighted.weights)
            ridge = ridge_by_gcv(design * root[:, None], errors.sizes * root, groups, start)
            rows, y = with_ridge_rows(design, errors.sizes, ridge.penalties)
            results = self.wls(y, rows, names, np.append(weights, np.ones(len(y) - len(weights))))
            coefficients, stderr = _estimates(results)
            stderr[1:] = np.nan  # a spline's coefficients mean nothing one at a time
            return CurveFit(Curve(tuple(names), coefficients, stderr, ((),), smoothers), results)

        return lambda weighted: weighted.total(regress)

    def power(self, intercept: bool, ends: Floats, parts: Parts[Errors]) -> CurveFit:
        """Search over the exponent alone, as the rest is linear; R's joint search often fails."""
        from scipy.optimize import minimize_scalar

        is_positive, unit = ends.min() > 0, np.abs(ends).max()

        def lines(*exponents: float) -> list[tuple[float, float, float]]:
            return [_line(sums, intercept) for sums in parts.total(_power_moments, unit, exponents)]

        grid = np.arange(-2.05 if is_positive else 0.05, 8, 0.1)
        near = grid[np.argmin([line[0] for line in lines(*grid)])]
        bounds = (near - 0.1 if is_positive else max(0.01, near - 0.1), near + 0.1)
        found = minimize_scalar(lambda e: lines(e)[0][0], bounds=bounds, options={"xatol": 1e-9})
        # The least RSS gives half the exponent's digits, and a parabola about it the rest.
        left, least, right = (line[0] for line in lines(*(found.x + _NEARBY * np.arange(-1, 2))))
        exponent = found.x
        if least < min(left, right):
            exponent += _NEARBY * (left - right) / (2 * (left - 2 * least + right))
        _, start, slope = lines(exponent)[0]
        coefficients = np.array([start, slope / unit**exponent, exponent][not intercept :])
        names = ("(Intercept)", "coef", "exponent")[not intercept :]
        tangent = partial(_on_tangent, unit, coefficients)
        _, stderr, results = self.least_squares(parts, tangent, names)
        return CurveFit(Curve(names, coefficients, stderr, power=True), results)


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
