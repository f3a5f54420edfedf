"""R's fields of a fitted model, labelled with pandas. Each is computed when it is read."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import evaluate
from earthpy._design.rows import row_numbers
from earthpy._learners.earth.term_selection import TermSelection
from earthpy._models.given_rows import per_given_row, per_given_row_of_fit
from earthpy._models.labels import by_response
from earthpy._records.record import EarthRecord
from earthpy._records.residuals import residuals
from earthpy._report import tables
from earthpy._solvers.glm import glm_results
from earthpy._solvers.glm_response import GlmResponse


def _statistic(column: str) -> Any:
    def get(self: "Fields") -> pd.Series:
        least_squares = TermSelection(self._record.fit)
        return least_squares.statistics(self._record.response, None)[column].iloc[:-1]

    return property(get, doc=f"Series: each response's {column}.")


def _fold_table(name: str, what: str, margins: tuple[str, str] = ("mean", "mean")) -> Any:
    def get(self: "Fields") -> pd.DataFrame | None:
        cv = self._record.cv
        if cv is None or name not in cv.tables:
            return None
        columns = [*self._record.response.names, margins[1]]
        return pd.DataFrame(cv.tables[name], [*cv.labels, margins[0]], columns, copy=True)

    return property(get, doc=f"DataFrame or None: {what}, by fold and response, with margins.")


class Fields:
    """The read-only attributes of `EarthModel`."""

    _record: EarthRecord

    @property
    def _base(self) -> EarthRecord:
        return self._record

    @property
    def coefficients(self) -> Any:
        """Series, or DataFrame for several responses: the coefficients, but not a GLM's."""
        record = self._record
        return by_response(
            record.fit.coefficients.T.copy(), record.term_names, record.response.names
        )

    @property
    @per_given_row_of_fit
    def fitted_values(self) -> Any:
        """Series or DataFrame: the least-squares fit of the training rows, offset included."""
        record, data = self._record, self._record.data
        values = record.fit.predict(data.sample.x, data.sample.offset)
        return by_response(values, data.index, record.response.names)

    @property
    @per_given_row_of_fit
    def residuals(self) -> Any:
        """Series or DataFrame: the responses less `fitted_values`."""
        record = self._record
        return by_response(residuals(record, "earth"), record.data.index, record.response.names)

    @property
    @per_given_row_of_fit
    def bx(self) -> pd.DataFrame:
        """DataFrame: the selected terms' values on the training rows."""
        return self._basis

    @property
    def _basis(self) -> pd.DataFrame:
        record = self._record
        values = evaluate(record.fit.terms, record.data.sample.x)
        return pd.DataFrame(values.T, record.data.index, record.term_names, copy=False)

    def _term_matrix(self, part: int, dtype: type) -> pd.DataFrame:
        terms, names = self._record.fit.all_terms, self.namesx
        matrix: np.ndarray = np.zeros((len(terms), len(names)), dtype)
        for row, term in zip(matrix, terms, strict=True):
            for hinge in term:
                row[hinge.column] = hinge[part]
        return pd.DataFrame(matrix, self._record.forward_names, names)

    @property
    def dirs(self) -> pd.DataFrame:
        """DataFrame, all forward terms by `namesx`: 1 h(x-cut), -1 h(cut-x), 2 linear, 0 absent.

        3 is a subset of a factor's levels, and 4 the predictor being missing.
        """
        return self._term_matrix(1, int)

    @property
    def cuts(self) -> pd.DataFrame:
        """DataFrame: the knots, laid out as `dirs`."""
        return self._term_matrix(2, float)

    @property
    def namesx(self) -> list[str]:
        """List of str: the predictors, after factors are expanded."""
        return list(self._record.predictors.names)

    @property
    def modvars(self) -> pd.DataFrame:
        """DataFrame, data columns by `namesx`: 1 where the predictor reads the column."""
        predictors = self._record.predictors
        inputs = predictors.inputs_of(range(len(predictors.names)))
        row_of = {name: row for row, name in enumerate(inputs)}
        matrix = np.zeros((len(inputs), len(predictors.names)), np.int8)
        for column in range(matrix.shape[1]):
            matrix[[row_of[name] for name in predictors.inputs_of([column])], column] = 1
        return pd.DataFrame(matrix, inputs, self.namesx)

    @property
    def xlevels(self) -> dict[str, list[str]]:
        """Dict: the levels of each factor among the predictors."""
        variables = (v for block in self._record.predictors.blocks for v in block.variables)
        return {v.name: list(v.levels) for v in variables if v.levels is not None}

    @property
    def levels(self) -> list[Any] | None:
        """List or None: the classes of a factor, boolean or 0/1 response."""
        classes = self._record.response.classes
        return None if classes is None else list(classes)

    @property
    def selected_terms(self) -> Ints:
        """Array: the rows of `dirs` that pruning kept."""
        return self._record.fit.selected.copy()

    @property
    def prune_terms(self) -> Ints:
        """Array: row k holds the best k + 1 terms, padded with -1."""
        path = self._record.fit.path
        matrix = np.full(path.subsets.shape, -1)
        for size, row in enumerate(matrix, 1):
            row[:size] = path.terms(size)
        return matrix

    @property
    def rss(self) -> float:
        """Float: the residual sum of squares, weighted, and summed over responses."""
        return self._record.fit.rss

    @property
    def rsq(self) -> float:
        """Float: 1 - RSS / total sum of squares."""
        return self._record.fit.rsq

    @property
    def gcv(self) -> float:
        """Float: the generalised cross-validation error."""
        return self._record.fit.gcv

    @property
    def grsq(self) -> float:
        """Float: 1 - GCV / the GCV of the intercept alone."""
        return self._record.fit.grsq

    rss_per_response = _statistic("RSS")
    rsq_per_response = _statistic("RSq")
    gcv_per_response = _statistic("GCV")
    grsq_per_response = _statistic("GRSq")

    @property
    def rss_per_subset(self) -> Floats:
        """Array: the RSS of each row of `prune_terms`."""
        return self._record.fit.path.rss.copy()

    @property
    def gcv_per_subset(self) -> Floats:
        """Array: the GCV of each row of `prune_terms`."""
        return self._record.fit.gcv_per_subset

    @property
    def loss(self) -> str:
        """Str: what chose the terms: "squared", "deviance", "quantile" or "huber"."""
        return self._record.options.loss_kind.name

    @property
    def tau(self) -> list[float] | None:
        """List or None: the quantiles that were fitted."""
        tau = self._record.options.quantiles
        return None if tau is None else list(tau)

    @property
    def loglik(self) -> float | None:
        """Float or None: an ordinal model's log likelihood, or a Cox model's partial one."""
        fit = self._record.fit
        if fit.loss.has_least_squares:
            return None
        return fit.loss.free_parameters(len(fit.terms)) - fit.glm[0].aic / 2

    @property
    def loss_stats(self) -> pd.DataFrame | None:
        """DataFrame or None: each response's loss, that of its intercept, and the share saved."""
        return self._record.fit.selection.losses(self._record.response)

    @property
    def loss_per_subset(self) -> Floats:
        """Array: the `loss` of each row of `prune_terms`."""
        return self._record.fit.selection.errors.copy()

    @property
    @per_given_row_of_fit
    def leverages(self) -> pd.Series:
        """Series: the diagonal of the hat matrix of the regression on `bx`."""
        data = self._record.data
        return pd.Series(self._record.fit.leverages(data.sample), data.index, name="leverage")

    @property
    def termcond(self) -> int:
        """Int: why the forward pass ended, by R's numbers; the summary says it in words."""
        return int(self._record.fit.forward.stop)

    @property
    def formula(self) -> str:
        """Str: the formula."""
        return str(self._record.call.formula)

    @property
    def nk(self) -> int:
        """Int: the forward pass's limit on terms."""
        return self._record.options.slots(len(self._record.predictors.names))

    @property
    def penalty(self) -> float:
        """Float: the GCV's charge for each knot."""
        return self._record.fit.penalty

    @property
    def thresh(self) -> float:
        """Float: the forward pass's threshold."""
        return self._record.options.thresh

    @property
    def pmethod(self) -> str:
        """Str: the pruning method."""
        return self._record.options.pmethod

    @property
    def nprune(self) -> int | None:
        """Int or None: the limit on selected terms."""
        return self._record.options.nprune

    @property
    @per_given_row_of_fit
    def weights(self) -> pd.Series | None:
        """Series or None: the case weights of the training rows."""
        if "weights" not in self._record.call.given:
            return None
        data = self._record.data
        weights = data.sample.weights
        if weights is None:  # they were frequencies
            weights = row_numbers(data.request.weights, data.request.table, "weights")
            weights = None if weights is None else weights[data.rows]
        return pd.Series(weights, data.index, name="weights", copy=True)

    @property
    @per_given_row_of_fit
    def offset(self) -> pd.Series | None:
        """Series or None: the training rows' total offset."""
        record = self._record
        if not (record.predictors.offsets or "offset" in record.call.given):
            return None
        return pd.Series(record.data.sample.offset, record.data.index, name="offset", copy=True)

    @property
    def wp(self) -> pd.Series | None:
        """Series or None: the response weights."""
        wp = self._record.options.wp
        return None if wp is None else pd.Series(wp, list(self._record.response.names), name="wp")

    @property
    def nobs(self) -> int:
        """Int: the number of rows fitted."""
        return self._record.fit.n

    @property
    def n_omitted(self) -> int:
        """Int: the number of rows that ``na_action="omit"`` dropped."""
        return self._record.call.omitted

    @property
    def glm_coefficients(self) -> Any:
        """Series, DataFrame or None: the GLM's coefficients."""
        record, fit = self._record, self._record.fit
        values = fit.final_coefficients.T
        return by_response(values, record.term_names, record.response.names) if fit.glm else None

    @property
    def glm_stats(self) -> pd.DataFrame | None:
        """DataFrame or None: each response's deviances, AIC and convergence."""
        return tables.glm_statistics(self._record) if self._record.fit.glm else None

    @property
    def glm_bpairs(self) -> list[bool] | None:
        """List or None: ``[True, False]`` when the response is a binomial pair."""
        return [True, False] if self._record.response.is_pair else None

    @cached_property
    def glm_list(self) -> list[Any] | None:
        """List or None: each response's statsmodels GLM results. A multinomial has none."""
        record, family = self._record, self._record.fit.family
        if family is None or not record.fit.loss.statsmodels_family():
            return None
        basis = self._basis
        sample = record.data.sample
        each = zip(record.fit.glm, record.response.names, strict=True)
        return [
            glm_results(GlmResponse(sample, family, r), glm, basis, name)
            for r, (glm, name) in enumerate(each)
        ]

    cv_rsq_tab = _fold_table("rsq", "out-of-fold RSq")
    cv_loss_ratio_tab = _fold_table("loss_ratio", "the share of another `loss` explained")
    cv_maxerr_tab = _fold_table("maxerr", "the largest error, with its sign", ("all", "max"))
    cv_class_rate_tab = _fold_table("class_rate", "the share classified rightly")
    cv_auc_tab = _fold_table("auc", "the area under the ROC curve")
    cv_cor_tab = _fold_table("cor", "the correlation of counts and predictions")
    cv_deviance_tab = _fold_table("deviance", "the mean deviance")
    cv_calib_int_tab = _fold_table("calib_int", "the calibration intercept")
    cv_calib_slope_tab = _fold_table("calib_slope", "the calibration slope")

    def _fold_counts(self, name: str) -> pd.Series | None:
        if self._record.cv is None:
            return None
        counts = tables.fold_sizes(self._record)[name].copy()
        counts["mean"] = counts.mean()
        return counts

    @property
    def cv_nterms(self) -> pd.Series | None:
        """Series or None: each fold model's number of terms, and their mean."""
        return self._fold_counts("nterms")

    @property
    def cv_nvars(self) -> pd.Series | None:
        """Series or None: each fold model's number of predictors, and their mean."""
        return self._fold_counts("nvars")

    cv_nterms_selected_by_gcv, cv_nvars_selected_by_gcv = cv_nterms, cv_nvars

    @property
    def backward_selected_terms(self) -> Ints | None:
        """Array or None: with ``pmethod="cv"``, the terms that the GCV would have kept."""
        fit, options = self._record.fit, self._record.options
        if options.pmethod != "cv":
            return None
        return fit.path.terms(fit.selection.best_size(options.nprune)).copy()

    @property
    def cv_groups(self) -> pd.DataFrame | None:
        """DataFrame or None, rows by repeats: the fold that tested the row, or -1 if none did."""
        groups = self._fold_groups()
        return None if groups is None else groups.fillna(-1).astype(np.int32)

    @per_given_row
    def _fold_groups(self) -> pd.DataFrame | None:
        if self._record.cv is None or (folds := self._record.data.folds) is None:
            return None
        return pd.DataFrame(folds.groups.T, self._record.data.index, copy=True)

    @property
    @per_given_row
    def cv_oof_fit_tab(self) -> pd.DataFrame | None:
        """DataFrame or None, rows by repeats (by response first): out-of-fold predictions."""
        record = self._record
        if record.cv is None or (values := record.data.out_of_fold) is None:
            return None
        parts = [pd.DataFrame(v.T, record.data.index, copy=True) for v in values.swapaxes(0, 1)]
        return parts[0] if len(parts) == 1 else pd.concat(parts, axis=1, keys=record.response.names)

    def _size_table(self, which: int) -> pd.DataFrame | None:
        if self._record.cv is None:
            return None
        values = self._record.rsq_by_size[which]
        columns = [f"nterms{size + 1}" for size in range(values.shape[1])]
        return pd.DataFrame(values, [*self._record.cv.labels, "all"], columns, copy=True)

    @property
    def cv_oof_rsq_tab(self) -> pd.DataFrame | None:
        """DataFrame or None: out-of-fold RSq by fold and model size, and the folds' mean.

        Under another `loss`, it is the share of that loss explained.
        """
        return self._size_table(0)

    @property
    def cv_infold_rsq_tab(self) -> pd.DataFrame | None:
        """DataFrame or None: in-fold RSq by fold and model size, and the folds' mean."""
        return self._size_table(1)
