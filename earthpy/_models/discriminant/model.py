"""The fitted discriminant model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.collect import collects_dask
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._design.unseen import Unseen
from earthpy._files.packing import stored
from earthpy._losses.classes import class_scores, count_pairs
from earthpy._models.base import RanksByPruning
from earthpy._models.discriminant.plot import discriminant_panels
from earthpy._models.discriminant.record import (
    DiscriminantRecord,
    class_values,
    update_discriminant,
)
from earthpy._models.discriminant.scoring import GroupNormals
from earthpy._models.discriminant.view import DiscriminantView
from earthpy._models.earth.model import EarthModel
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import confusion_table
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._records.prediction import CodedRows, complete_rows, for_new_rows, rows_for
from earthpy._records.record import EarthRecord
from earthpy._records.supplied import holds_response
from earthpy._report.compose import new_row_weights
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthValueError

DiscriminantType: TypeAlias = Literal["class", "posterior", "variates", "distances", "hierarchical"]


class DiscriminantModel(
    RanksByPruning[DiscriminantRecord],
    kind="discriminant",
    record=DiscriminantRecord,
    maker="earthpy.fda or earthpy.mda",
):
    """A fitted discriminant analysis. Get one from `fda` or `mda`."""

    _lacks = dict.fromkeys(
        ("contributions", "reasons", "segments", "export", "rating_table", "scorecard"),
        "a class follows from distances to centres among the variates, and is not one sum of "
        "terms. The regression in .fit is; or use earth(glm='multinomial')",
    ) | {"bootstrap": "the variates of two refits differ by a rotation, so they have no limits"}

    @property
    def _base(self) -> EarthRecord:
        return self._record.base

    @property
    def _scoring(self) -> GroupNormals:
        return self._record.scoring

    def _axes(self, count: int | None = None) -> list[str]:
        return [f"v{k + 1}" for k in range(count or self.dimension)]

    def _groups(self) -> pd.Index:
        owners, classes = self._scoring.owners, self.classes
        if self._record.kind == "fda":
            return pd.Index(classes)
        pairs = [(classes[c], f"s{k - owners.searchsorted(c) + 1}") for k, c in enumerate(owners)]
        return pd.MultiIndex.from_tuples(pairs, names=["class", "subclass"])

    @property
    def classes(self) -> list[Any]:
        """List: the classes."""
        return list(self._record.classes)

    @property
    def fit(self) -> EarthModel:
        """EarthModel: the regression on the class scores."""
        return EarthModel(self._base)

    @property
    def dimension(self) -> int:
        """Int: the number of discriminant variates."""
        return len(self._scoring.values)

    @property
    def values(self) -> pd.Series:
        """Series: each variate's squared canonical correlation."""
        return pd.Series(self._scoring.values, self._axes(), copy=True)

    @property
    def percent_explained(self) -> pd.Series:
        """Series: the cumulative percentage of the between-group variance."""
        between = self.values / (1 - self.values)
        return 100 * between.cumsum() / between.sum()

    @property
    def means(self) -> pd.DataFrame:
        """DataFrame: the centres of the classes, or of the subclasses, among the variates."""
        return pd.DataFrame(self._scoring.means, self._groups(), self._axes(), copy=True)

    @property
    def prior(self) -> pd.Series:
        """Series: the classes' shares of the training rows."""
        return pd.Series(self._scoring.prior, self.classes, copy=True)

    @property
    def sub_prior(self) -> pd.Series:
        """Series: each subclass's share of its class."""
        return pd.Series(self._scoring.shares, self._groups(), copy=True)

    @property
    def deviance(self) -> float:
        """Float: minus twice the log posterior of the true classes of the training rows."""
        return self._record.deviance

    @property
    def fitted_values(self) -> pd.DataFrame:
        """DataFrame: the training rows' posterior probabilities."""
        return self.predict(type="posterior")

    @property
    def residuals(self) -> pd.DataFrame:
        """DataFrame: 1 for a row's own class and 0 for the others, less `fitted_values`."""
        return self._observed() - self.fitted_values.to_numpy()

    @per_given_row
    def _observed(self, newdata: CodedRows | None = None) -> pd.DataFrame:
        codes = self._true_codes(newdata and newdata.table)
        labels = self._base.data.index if newdata is None else newdata.labels
        return pd.DataFrame(np.eye(len(self.classes))[codes], labels, self.classes)

    def _holdout_summary(self, newdata: Any, weights: Any) -> Summary:
        variates, rows = self._variates(newdata)
        assert rows.table is not None
        true = np.eye(len(self.classes))[self._true_codes(rows.table)].T
        posterior = self._scoring.posterior(variates, self._scoring.prior).T
        weights = new_row_weights(rows.table, weights)
        known = weights != 0
        known[known] = complete_rows((true + 0 * weights)[:, known], posterior[:, known])
        scores = class_scores(true[:, known], posterior[:, known], weights[known], True)
        cells = [str(known.sum()), *(format_number(score, 4) for score in scores.values())]
        return Summary([Section("Results on newdata", ["cases", *scores], [cells])])

    @collects_dask
    def summary(self, *, newdata: Any = None, weights: Any = None) -> Summary:
        """Summarise the variates, the terms, and how the training rows are classified.

        Parameters
        ----------
        newdata : DataFrame, optional
            Show instead the accuracy, AUC and log loss on these rows.
        weights : array, Series or str, optional
            Those of `newdata`.

        Returns
        -------
        Summary
        """
        if self._is_asked_about(newdata, weights):
            return self._holdout_summary(newdata, weights)
        record, fit, confusion = self._record, self._base.fit, self.confusion()
        error, axes = format_number(confusion.attrs["error"], 4), self._axes()
        facts = [
            ["Rows:", str(fit.n), "Training error:", error],
            ["Classes:", str(len(self.classes)), "Deviance:", format_number(record.deviance, 5)],
            ["Terms:", str(len(fit.selected)), "Dimension:", str(self.dimension)],
        ]
        variates = [
            ["Squared correlation", *(f"{value:.4f}" for value in self.values)],
            ["Cumulative % between groups", *(f"{value:.2f}" for value in self.percent_explained)],
        ]
        terms = [
            [name, *(format_number(value, 5) for value in row)]
            for name, *row in self.coef().itertuples()
        ]
        counts = [list(map(str, row)) for row in confusion.itertuples()]
        title = "Flexible" if record.kind == "fda" else "Mixture"
        sections = [
            Section(f"{title} discriminant analysis", None, facts),
            Section("", ["", *axes], terms),
            Section("", ["", *axes], variates),
            Section("", ["Predicted, by true class", *map(str, self.classes)], counts),
        ]
        return Summary(sections, [str(record.formula)])

    def update(self, formula: str | None = None, **changes: Any) -> "DiscriminantModel":
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of `fda` or `mda`, whichever made the model.

        Returns
        -------
        DiscriminantModel
        """
        return DiscriminantModel(update_discriminant(self._record, formula, changes))

    def coef(self) -> pd.DataFrame:
        """Return each variate's coefficients on the regression's terms.

        Returns
        -------
        DataFrame
        """
        values = self._base.fit.coefficients @ self._scoring.rotation
        return pd.DataFrame(values, self._base.term_names, self._axes())

    def _variates(self, newdata: Any, unseen: Unseen | None = None) -> tuple[Floats, Any]:
        fit = self._base.fit
        rows = rows_for(for_new_rows(self._base, None, unseen), newdata, fit.columns)
        return fit.predict(rows.x, None).T @ self._scoring.rotation, rows

    def _codes(self, variates: Floats, prior: Floats) -> Ints:
        posterior = self._scoring.posterior(variates, prior)
        return np.where(np.isnan(posterior[:, 0]), -1, posterior.argmax(axis=1))

    def _prior(self, prior: Any) -> Floats:
        if prior is None:
            return self._scoring.prior
        if isinstance(prior, pd.Series | dict):
            prior = pd.Series(prior).reindex(self.classes)
        shares = np.array([check.number("prior", share, 0) for share in prior])
        if len(shares) != len(self.classes) or not np.isclose(shares.sum(), 1):
            raise EarthValueError(
                f"prior needs {len(self.classes)} shares that sum to 1; got {shares.tolist()}."
            )
        return shares

    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: DiscriminantType = "class",
        prior: Any = None,
        dimension: int | None = None,
        unseen: Unseen | None = None,
        lazy: bool = False,
    ) -> Any:
        """Classify rows.

        Parameters
        ----------
        newdata : DataFrame, dict, Series or array, optional
            As in `EarthModel.predict`.
        type : {"class", "posterior", "variates", "distances", "hierarchical"}
            The likeliest class; the classes' probabilities; the discriminant variates; squared
            distances to `means`; or the class by the first 1, 2, ... variates.
        prior : sequence or Series, optional
            The classes' prior probabilities, in place of their training shares.
        dimension : int, optional
            Use only this many variates.
        unseen, lazy
            As in `EarthModel.predict`.

        Returns
        -------
        Series or DataFrame
        """
        if check.flag("lazy", lazy):
            asked = {"type": type, "prior": prior, "dimension": dimension, "unseen": unseen}
            return self._predict_lazily(self._base.without_rows(), newdata, None, asked)
        type = check.abbreviated("type", type, get_args(DiscriminantType))
        count = (
            self.dimension
            if dimension is None
            else check.whole("dimension", dimension, 1, self.dimension)
        )
        (variates, rows), shares = self._variates(newdata, unseen), self._prior(prior)
        variates = variates[:, :count]
        if type == "variates":
            return pd.DataFrame(variates, rows.labels, self._axes(count))
        if type == "posterior":
            return pd.DataFrame(
                self._scoring.posterior(variates, shares), rows.labels, self.classes
            )
        if type == "distances":
            squares = [((variates - mean[:count]) ** 2).sum(axis=1) for mean in self._scoring.means]
            return pd.DataFrame(np.transpose(squares), rows.labels, self._groups())

        def classify(used: int) -> pd.Categorical:
            codes = self._codes(variates[:, :used], shares)
            return pd.Categorical.from_codes(codes, pd.Index(self.classes))

        if type == "hierarchical":
            return pd.DataFrame({f"D{k}": classify(k) for k in range(1, count + 1)}, rows.labels)
        return pd.Series(classify(count), rows.labels, name=self._record.response.variables[0].name)

    def confusion(self, data: Any = None) -> pd.DataFrame:
        """Count rows by predicted and true class.

        Parameters
        ----------
        data : DataFrame, optional
            Rows with their true classes; by default the training rows.

        Returns
        -------
        DataFrame
            Predicted classes down, true ones across. ``attrs["error"]`` is the share wrong.
        """
        counts = self._record.counts
        if data is not None:
            variates, rows = self._variates(data)
            predicted = self._codes(variates, self._scoring.prior)
            if (predicted < 0).any():
                raise EarthValueError(f"data has a missing value at position {predicted.argmin()}.")
            counts = count_pairs(predicted, self._true_codes(rows.table), len(self.classes))
        return confusion_table(counts, self.classes)

    def _true_codes(self, table: Table | None) -> Ints:
        response = self._record.response
        y = response.matrix(self._base.data.table if table is None else table)
        codes = pd.Index(self.classes).get_indexer(class_values(response, y))
        if (codes < 0).any():
            raise EarthValueError(
                f"data has a missing or unknown class at position {codes.argmin()}."
            )
        return codes

    def plot(
        self,
        data: Any = None,
        *,
        coords: Sequence[int] | None = None,
        group: Literal["true", "predicted"] = "true",
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        caption: str | None = None,
        ax: Any = None,
        fig: Any = None,
        draw: bool = True,
    ) -> Any:
        """Plot rows and class centres in the space of the variates.

        Parameters
        ----------
        data : DataFrame, optional
            The rows; by default the training rows.
        coords : list of int, optional
            The variates, counted from 0; every pair is drawn. By default the first two.
        group : {"true", "predicted"}
            Which class marks each row.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        (variates, rows), scoring = self._variates(data), self._scoring
        is_true = check.abbreviated("group", group, ("true", "predicted")) == "true"
        codes = self._true_codes(rows.table) if is_true else self._codes(variates, scoring.prior)
        chosen = range(min(2, self.dimension)) if coords is None else coords
        numbers = [check.whole("coords", k, 0, self.dimension - 1) for k in chosen]
        panels = discriminant_panels(
            variates, codes, self.classes, scoring.means, scoring.owners, numbers
        )
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(
            panels, ax, fig, draw, self._record.caption if caption is None else caption, (4.4, 3.1)
        )

    @property
    def _response(self) -> Response:
        return self._record.response

    def _view(self, kind: str | None, nresponse: int | str | None) -> DiscriminantView:
        rows = self._base.data
        is_known = holds_response(rows.request.table, self._response)  # plotmo can do without
        codes = self._true_codes(None) if is_known else np.zeros(len(rows.sample), int)
        return DiscriminantView(self._record, codes, kind, nresponse)

    def __repr__(self) -> str:
        record = self._record
        explained = self.percent_explained.to_frame().T.to_string(index=False, float_format="%.2f")
        parts = [
            f"{record.kind}({str(record.formula)!r})",
            f"Dimension: {self.dimension}",
            f"Percent Between-Group Variance Explained:\n{explained}",
            f"Training Misclassification Error: {self.confusion().attrs['error']:.4g} "
            f"( N = {record.counts.sum()} )",
        ]
        return "\n\n".join(parts + [f"Deviance: {record.deviance:.3f}"] * (record.kind == "mda"))

    def _stored(self, include_data: bool | None) -> DiscriminantRecord:
        record, search = self._record, self._record.search
        if search and include_data is False:
            search = replace(search, start=None)
        base = stored(record.base, include_data, record.response.inputs)
        return replace(record, base=base, search=search)
