"""The fitted model. It checks arguments and labels results; the layers below do the work."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from earthpy._arguments.options import Extrapolate
from earthpy._core.gcv import effective_parameters
from earthpy._core.terms import evaluate, used_columns
from earthpy._design.collect import collects_dask
from earthpy._design.rows import row_positions
from earthpy._design.unseen import Unseen
from earthpy._explain import anova, gradient
from earthpy._files.packing import stored
from earthpy._models.base import PlotsResiduals, RanksByPruning, SplitsUp
from earthpy._models.earth.fields import Fields
from earthpy._models.earth.statsmodels import Prediction
from earthpy._models.earth.variance import VarianceModel, labelled_intervals
from earthpy._models.given_rows import per_given_row, per_given_row_of_fit
from earthpy._models.labels import by_response, labelled_limits, labelled_predictions
from earthpy._models.survival import FollowsUp, labelled_over_time, read_type
from earthpy._models.terms import MadeOfTerms
from earthpy._pipeline import refit
from earthpy._records import prediction
from earthpy._records.intervals import Interval, glm_intervals
from earthpy._records.over_time import OVER_TIME
from earthpy._records.prediction import PredictType, SurvivalType
from earthpy._records.record import EarthRecord
from earthpy._records.residuals import RESIDUAL_TYPES, residuals
from earthpy._report import compose, r_layout, tables
from earthpy._report.compose import Layout
from earthpy._report.content import Display
from earthpy._report.equation import Decomp, Style, formatted
from earthpy._report.summary import Summary
from earthpy._sums.ranges import warn_if_out_of_range
from earthpy._support import checks as check
from earthpy._support import problems
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._views.base import View, response_number, warn_if_unchosen
from earthpy._views.earth import earth_view


class _Unspoken(str):
    """A default that can be told from the same word when it is passed."""


_EARTH = _Unspoken("earth")


class EarthModel(
    Fields,
    PlotsResiduals[EarthRecord],
    RanksByPruning[EarthRecord],
    MadeOfTerms[EarthRecord],
    FollowsUp[EarthRecord],
    SplitsUp[EarthRecord],
    kind="earth",
    record=EarthRecord,
    maker="earthpy.earth(...)",
):
    """A fitted MARS model. Get one from `earth`.

    Its attributes are R's fields, in lower case with underscores, and its methods are R's generic
    functions. A field that the call did not produce, such as `varmod`, is None.
    """

    @cached_property
    def varmod(self) -> VarianceModel | None:
        """VarianceModel or None: the model that ``varmod_method`` asked for."""
        return None if self._record.variance is None else VarianceModel(self._record)

    @cached_property
    def cv_list(self) -> list["EarthModel"] | None:
        """List or None: each fold's model, in the order of the rows of `cv_rsq_tab`."""
        record = self._record
        if record.cv is None:
            return None
        return [EarthModel(fold) for fold in refit.fold_models(record)]

    @property
    def params(self) -> Any:
        """Series or DataFrame: statsmodels' name for `coef`."""
        return self.coef()

    @property
    def fittedvalues(self) -> Any:
        """Series or DataFrame: statsmodels' name for `fitted`."""
        return self.fitted()

    @property
    def rsquared(self) -> float:
        """Float: statsmodels' name for `rsq`."""
        return self.rsq

    def get_prediction(self, newdata: Any = None, *, offset: Any = None) -> Prediction:
        """Predict with limits, in the manner of statsmodels.

        It needs a GLM or ``varmod_method``, and one response. For limits that include the search,
        use `bootstrap`.

        Parameters
        ----------
        newdata, offset
            As in `predict`.

        Returns
        -------
        object
            Its ``summary_frame(alpha=0.05)`` has mean, mean_se, mean_ci_lower and mean_ci_upper, on
            the response's scale. It adds obs_ci_lower and obs_ci_upper, unless the model is a GLM
            of classes or with weights.
        """
        record, family = self._record, self._record.fit.family
        if len(record.response.names_on("response")) > 1:
            raise EarthValueError("get_prediction needs one response; use predict(interval=).")
        if not (family or record.variance):
            raise EarthValueError(
                "get_prediction needs a model of the errors: fit with varmod_method='const' or "
                "'lm', or use bootstrap().predict()."
            )
        predict = partial(self.predict, newdata, type="response", offset=offset)
        no_pint = family and (
            family.is_probability or record.response.survival or "weights" in record.call.given
        )
        return Prediction(predict, not no_pint)

    @collects_dask
    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: PredictType | SurvivalType = "link",
        interval: Interval = "none",
        level: float = 0.95,
        thresh: float = 0.5,
        offset: Any = None,
        weights: Any = None,
        extrapolate: Extrapolate | None = None,
        unseen: Unseen | None = None,
        lazy: bool = False,
        times: Any = None,
    ) -> Any:
        """Predict, with or without intervals.

        Parameters
        ----------
        newdata : DataFrame, dict, Series or array, optional
            The rows to predict; by default the training rows. Only the columns that the selected
            terms read are needed. A missing value in one of those gives NaN.
        type : {"link", "response", "earth", "class", "terms"}
            For a GLM, "link" is the linear predictor, "response" the mean and "earth" the
            least-squares fit; without one, the three agree. "class" is the likeliest class.
            "terms" is each predictor's additive terms, for the first response. An ordinal model's
            "link" is its latent score, and its "response" each class's probability. A Cox model's
            "link" is the log of its "risk" or "response", the hazard relative to the mean row's.
            It also has "survival" and "cumhaz" at some `times`, and the "median" time, which is
            NaN where the curve stays above a half.
        interval : {"none", "pint", "cint", "se", "abs.residual", "conformal"}
            Prediction limits, confidence limits, the errors' standard deviation, or their mean
            size. These need ``varmod_method``. "conformal" gives prediction limits that assume no
            distribution, from each tail of the out-of-fold residuals; without a variance model it
            needs ``nfold``, and has a constant width. A GLM needs neither: it has "cint" for its
            mean or link, and with ``type="response"`` "pint" for a count or an amount. Both treat
            the terms as given, and so are too narrow where the search was unsure.
        level : float
            The limits' coverage.
        thresh : float
            With two classes, the second is predicted above this.
        offset : array, Series or str, optional
            The new rows' values of the ``offset`` argument of `earth`.
        weights : array, Series or str, optional
            For a GLM's "pint", the new rows' weights, or for a binomial pair their trials.
        extrapolate : {"linear", "clamp", "warn"}, optional
            As in `earth`, whose choice is the default.
        unseen : {"fail", "typical", "missing"}, optional
            Likewise.
        lazy : bool
            For a Dask DataFrame, return a Dask result and compute nothing yet.
        times : number or sequence, optional
            For "survival" and "cumhaz", which have a column for each; by default the event times.

        Returns
        -------
        Series, DataFrame or array
            One row for each row of `newdata`, with its index; an array for an array. Limits are
            a DataFrame with the columns fit, lwr and upr, under each response if there are several.
        """
        record = self._record
        interval = check.abbreviated("interval", interval, get_args(Interval))
        type = cast(PredictType, read_type(record, type, get_args(PredictType), times, interval))
        check.number("level", level, 0, 1, strict=True)
        record = prediction.for_new_rows(record, extrapolate, unseen)
        is_glm = bool(record.fit.glm) and type in ("link", "response")
        if weights is not None and not (is_glm and interval == "pint"):
            raise EarthValueError("weights is only for a GLM's interval='pint'.")
        if check.flag("lazy", lazy):
            if not (weights is None or isinstance(weights, str)):
                raise EarthTypeError("With lazy=True, weights must be a column's name.")
            asked: dict[str, Any] = {
                "type": type,
                "interval": interval,
                "level": level,
                "thresh": thresh,
            }
            light = stored(record, False)
            asked |= {"weights": weights, "times": times}
            return self._predict_lazily(light, newdata, offset, asked)
        if type in OVER_TIME:
            return labelled_over_time(record, newdata, offset, type, times)
        if interval != "none":
            if type in ("class", "terms"):
                raise EarthValueError(f"type={type!r} has no intervals; pass type='response'.")
            if is_glm:
                rows = prediction.rows_for(record, newdata, record.fit.columns, offset)
                warn_if_out_of_range([record.fit], rows.x, rows.offset)
                limits = glm_intervals(record, rows, interval, level, type, weights)
                return labelled_limits(limits, rows.labels, record.response.names)
            return labelled_intervals(record, newdata, interval, level, offset)

        rows = prediction.rows_for(
            record, newdata, record.fit.columns, offset, add_offset=type != "terms"
        )
        if type == "terms":
            self._warn_if_glm("These are the terms", "effects.component_residual has its own.")
            if len(names := record.response.names) > 1:
                problems.warn(f"These are the terms of {names[0]!r}, the first of the responses.")
            index = pd.RangeIndex(rows.x.shape[1]) if rows.labels is None else rows.labels
            return pd.DataFrame(prediction.additive_terms(record, rows.x), index)
        if is_glm:
            warn_if_out_of_range([record.fit], rows.x, rows.offset)
        values = record.fit.predict(rows.x, rows.offset, "response" if type == "class" else type)
        return labelled_predictions(
            record, values, rows.labels, thresh if type == "class" else None, type
        )

    @per_given_row
    def gradient(
        self,
        newdata: Any = None,
        *,
        type: str = "link",
        nresponse: int | str | None = None,
        offset: Any = None,
    ) -> pd.DataFrame:
        """Return the slope of the prediction in each numeric variable, at each row.

        At a hinge's corner it is the slope to the right; ``cubic=True`` leaves no corners. The
        terms are differentiated exactly, and a formula's transforms by central differences.

        Parameters
        ----------
        newdata, offset
            As in `predict`.
        type : {"link", "response", "earth"}
            The scale, as in `predict`.
        nresponse : int or str, optional
            Which response; by default the first.

        Returns
        -------
        DataFrame
            A column for each of the user's numeric variables.
        """
        scale = check.abbreviated("type", type, ("link", "response", "earth"))
        warn_if_unchosen(nresponse, names := self._record.response.names_on(scale))
        number = response_number(nresponse, names)
        return gradient.gradient(self._record, newdata, offset, scale, number)

    def summary(
        self,
        *,
        layout: Layout = "statsmodels",
        details: bool = False,
        style: Style = "h",
        decomp: Decomp = "anova",
        digits: int = 7,
        fixed_point: bool = True,
        newdata: Any = None,
        offset: Any = None,
        weights: Any = None,
        interval: str = "pint",
    ) -> Summary:
        """Summarise the model. There are no p-values: after selection they mean nothing.

        Parameters
        ----------
        layout : {"statsmodels", "r"}
            Whose look to take. The content is the same.
        details : bool
            For a GLM, also show the least-squares coefficients and the deviance residuals.
        style, decomp, digits
            As in `format`. Any style but "h" shows the model as an equation.
        fixed_point : bool
            Round all coefficients to the same decimal place.
        newdata : DataFrame, optional
            Show instead the RSq on these rows, and how often they fall inside their intervals. A
            classifier adds its accuracy, AUC and log loss, and a GLM its deviance. A pair's
            rows count by their trials.
        offset, weights : array, Series or str, optional
            Those of `newdata`. By default its rows count equally.
        interval : {"pint", "conformal"}
            The intervals to check on `newdata`.

        Returns
        -------
        Summary
        """
        if self._is_asked_about(newdata, weights):
            interval = check.abbreviated("interval", interval, ("pint", "conformal"))
            return compose.holdout_summary(self._record, newdata, offset, weights, layout, interval)
        checked_style, order, digits = compose.read_format(style, decomp, digits)
        quartiles = compose.quartile_table(self._record) if details else None
        display = Display(digits, checked_style, order, bool(fixed_point), bool(details), quartiles)
        return compose.model_summary(self._record, display, layout)

    def format(
        self,
        style: Style = "h",
        *,
        decomp: Decomp = "anova",
        digits: int = 7,
        use_names: bool = True,
        colon_char: str = ":",
    ) -> str:
        """Return the model as an expression, for a GLM on the scale of its link.

        Several responses each have a heading. R's model has R's text instead, without headings:
        the least-squares fit of each response, and then each GLM, which is what `predict` uses.

        Parameters
        ----------
        style : {"h", "pmax", "max", "C", "bf"}
            How hinges are written. "bf" numbers them and lists them underneath.
        decomp : {"anova", "none"}
            Order the terms by degree and predictor, or as the forward pass found them.
        digits : int
            Significant digits.
        use_names : bool
            If False, predictors are written ``x[,1]``, as for R.
        colon_char : str
            What to write for the colon in an interaction's name.

        Returns
        -------
        str
        """
        text = formatted(self._record, *compose.read_format(style, decomp, digits), use_names)
        return text.replace(":", colon_char)

    def _view(self, scale: str | None, nresponse: int | str | None) -> View:
        return earth_view(self._record, scale, nresponse)

    def term_table(self) -> pd.DataFrame:
        """Return one row for each hinge of each selected term, and one for the intercept.

        Returns
        -------
        DataFrame
            The term, its degree, the predictor, the direction (as in `dirs`), the cut, and the
            term's coefficients. Where there are any, ``detail`` has a cubic hinge's side knots
            or a group's levels.
        """
        return tables.hinge_table(self._record)

    def _warn_if_glm(self, what: str, cure: str, warn: bool = True) -> None:
        if (
            check.flag("warn", warn)
            and self._record.fit.glm
            and self._record.fit.loss.has_least_squares
        ):
            problems.warn(f"{what} of the least-squares fit, not of the GLM. {cure}")

    def _scale(self, type: str) -> bool:
        """Check `type`, and tell whether it asks for the GLM."""
        return check.abbreviated("type", type, ("response", "earth", "glm")) != "earth" and bool(
            self._record.fit.glm
        )

    def coef(self, type: str = "response") -> Any:
        """Return the coefficients: the GLM's, if there is one.

        Parameters
        ----------
        type : {"response", "earth", "glm"}
            "earth" gives the least-squares coefficients in any case.

        Returns
        -------
        Series or DataFrame
        """
        return self.glm_coefficients if self._scale(type) else self.coefficients

    def fitted(self, type: str = "response") -> Any:
        """Return the fitted values: the GLM's means, if there is one.

        Parameters
        ----------
        type : {"response", "earth", "glm"}
            "earth" gives the least-squares fit in any case.

        Returns
        -------
        Series or DataFrame
        """
        return self.predict(type="response" if self._scale(type) else "earth")

    def resid(self, type: str = _EARTH, *, warn: bool = True) -> Any:
        """Return the training residuals.

        Parameters
        ----------
        type : str
            "earth" is of least squares, and "response" of the GLM if there is one. "delever"
            divides by sqrt(1 - leverage), and "standardize" also by the variance model's sd.
            "deviance", "pearson", "working" and "partial" are the GLM's; R's "glm." prefix is
            accepted.
        warn : bool
            For a GLM, warn that the default is of least squares.

        Returns
        -------
        Series or DataFrame
            "partial" has a column for each term, and with several responses for each of those.
        """
        kind = check.abbreviated("type", str(type).removeprefix("glm."), RESIDUAL_TYPES)
        self._warn_if_glm(
            "These are the residuals", "Choose them with type=.", warn and type is _EARTH
        )
        return self._partial_residuals() if kind == "partial" else self._residuals(kind)

    @per_given_row_of_fit
    def _residuals(self, kind: str) -> Any:
        record = self._record
        return by_response(residuals(record, kind), record.data.index, record.response.names)

    @per_given_row
    def _partial_residuals(self) -> pd.DataFrame:
        record, names = self._record, self._record.response.names
        values, basis = residuals(record, "partial"), self._basis.iloc[:, 1:]
        parts = [
            ((basis - basis.mean()) * glm.coefficients[1:]).add(working, axis=0)
            for glm, working in zip(record.fit.glm, values, strict=True)
        ]
        return parts[0] if len(parts) == 1 else pd.concat(parts, axis=1, keys=names)

    @collects_dask
    @per_given_row
    def model_matrix(
        self, x: Any = None, *, subset: Any = None, which_terms: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """Return the terms' values.

        Parameters
        ----------
        x : DataFrame, dict or array, optional
            The rows; by default the training rows.
        subset : mask or positions, optional
            Which of those rows to use.
        which_terms : sequence of int, optional
            Rows of `dirs`; by default `selected_terms`.

        Returns
        -------
        DataFrame
        """
        record, forward = self._record, self._record.fit.all_terms
        chosen = record.fit.selected if which_terms is None else np.ravel(which_terms)
        numbers = [check.whole("which_terms", k, 0, len(forward) - 1) for k in chosen.tolist()]
        terms = [forward[k] for k in numbers]
        rows = prediction.rows_for(record, x, used_columns(terms), add_offset=False)
        names = [record.forward_names[k] for k in numbers]
        matrix = pd.DataFrame(evaluate(terms, record.fit.bounded(rows.x)).T, rows.labels, names)
        if subset is None:
            return matrix
        return matrix.take(
            row_positions(subset, record.data.table if rows.table is None else rows.table)
        )

    def hatvalues(self) -> pd.Series:
        """Return `leverages`.

        Returns
        -------
        Series
        """
        return self.leverages

    def deviance(self, *, warn: bool = True) -> float:
        """Return `rss`, as R does; a GLM's deviance is in `glm_stats`.

        If a deviance or another loss chose the terms, it returns that.

        Parameters
        ----------
        warn : bool
            For a GLM, warn that this is of least squares.

        Returns
        -------
        float
        """
        selection = self._record.fit.selection
        warn = warn and selection.ignores_glm
        self._warn_if_glm("This is the RSS", "Its deviance is in glm_stats.", warn)
        return selection.error

    def extractaic(self, *, warn: bool = True) -> tuple[float, float]:
        """Return the effective number of parameters and the GCV, which stands in for the AIC.

        Parameters
        ----------
        warn : bool
            For a GLM, warn that this is of least squares.

        Returns
        -------
        tuple of float
        """
        self._warn_if_glm("This is the GCV", "Its AIC is in glm_stats.", warn)
        return effective_parameters(len(self.selected_terms), self.penalty), self.gcv

    def effects(self, *, warn: bool = True) -> Any:
        """Return each term's orthogonal effect: its square is the term's sequential sum of squares.

        Parameters
        ----------
        warn : bool
            For a GLM, warn that this is of least squares.

        Returns
        -------
        Series or DataFrame
        """
        record, fit = self._record, self._record.fit
        if not fit.selection.has_least_squares:
            raise EarthValueError(
                "effects is of plain least squares, which this is not; see anova."
            )
        if np.isnan(fit.forward.triangle.rss).any():
            raise EarthValueError("effects needs a regression that R's saved models do not keep.")
        self._warn_if_glm("These are the effects", "See glm_list for its own.", warn)
        r = fit.solve()[2]
        effects = np.sign(r.diagonal())[:, None] * r @ fit.coefficients
        return by_response(effects.T, record.term_names, record.response.names)

    def family(self) -> Any:
        """Return the GLM's family.

        Returns
        -------
        statsmodels.genmod.families.Family
        """
        if self._record.fit.family is None:
            raise EarthValueError("family() needs a model fitted with glm=.")
        if (family := self._record.fit.loss.statsmodels_family()) is None:
            raise EarthValueError(
                f"statsmodels has no family for glm={self._record.fit.family.name!r}."
            )
        return family

    @per_given_row
    def case_names(self) -> pd.Index:
        """Return the labels of the rows that were fitted.

        Returns
        -------
        Index
        """
        return self._record.data.index

    def variable_names(self) -> list[str]:
        """Return `namesx`.

        Returns
        -------
        list of str
        """
        return self.namesx

    def anova(self, *others: "EarthModel", warn: bool = True) -> pd.DataFrame:
        """Decompose this model, or compare it with `others`. There are no p-values.

        Parameters
        ----------
        *others : EarthModel
            Models of the same rows.
        warn : bool
            For a GLM alone, warn that its decomposition is of least squares.

        Returns
        -------
        DataFrame
            Alone, Friedman's decomposition of the least-squares fit: for each set of variables,
            its number of terms, the standard deviation of their sum, and the GCV and GRSq of the
            model refitted without them. If another loss chose the terms, all is of that loss. With
            `others`, one row of statistics for each model.
        """
        if not others:
            self._warn_if_glm(
                "This is the decomposition",
                "importance() shares its deviance.",
                warn and self._record.fit.selection.ignores_glm,
            )
            return anova.decomposition(self._record)
        return anova.comparison([earth_record(model, "anova") for model in (self, *others)])

    def update(
        self, formula: str | None = None, *, ponly: bool = False, **changes: Any
    ) -> "EarthModel":
        """Return a new model, from this one's call with some arguments changed.

        The forward pass is skipped when the changes cannot affect it.

        Parameters
        ----------
        formula : str, optional
            A new formula, in which ``.`` means the same side of the old one.
        ponly : bool
            Keep the forward pass's terms in any case, and only prune: on new data, say, or with
            another penalty.
        **changes
            Any arguments of `earth`.

        Returns
        -------
        EarthModel
        """
        return EarthModel(refit.update(self._record, formula, check.flag("ponly", ponly), changes))

    def drop1(self, scope: str | Sequence[str] | None = None, *, warn: bool = True) -> pd.DataFrame:
        """Refit the model from scratch without each term of the formula in turn.

        Parameters
        ----------
        scope : str or list of str, optional
            The terms to drop; by default all that no interaction in the formula contains.
        warn : bool
            For a GLM, warn that the GCV is of least squares.

        Returns
        -------
        DataFrame
            The fall in effective parameters (df) and the GCV, which R prints under "AIC"; or the
            charged loss, if that chose the terms.
        """
        self._warn_if_glm(
            "These are the GCVs",
            "importance() shares its deviance.",
            warn and self._record.fit.selection.ignores_glm,
        )
        return refit.drop_each(self._record, [scope] if isinstance(scope, str) else scope)

    def __repr__(self) -> str:
        return r_layout.short_text(self._record)


def earth_record(model: object, function: str) -> EarthRecord:
    """Return the record inside an earth model."""
    if not isinstance(model, EarthModel):
        raise EarthTypeError(f"{function} needs a model from earth(); got {type(model).__name__}.")
    return model._record
