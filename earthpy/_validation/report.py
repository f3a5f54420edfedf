"""What `validate` returns."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._validation import drift, page
from earthpy._validation.findings import Findings, Tables
from earthpy._validation.plots import Painter
from earthpy._views.base import response_number

_OVERVIEW = ("lift", "lorenz", "calibration", "double_lift")
_PLOTS = (*_OVERVIEW, "actual_expected", "drift")


def listed(name: str, texts: Any) -> list[str]:
    """Read an argument that is one name or several."""
    each = list(texts) if pd.api.types.is_list_like(texts) else [texts]
    if isinstance(texts, pd.Series | pd.DataFrame) or not all(isinstance(k, str) for k in each):
        raise EarthTypeError(f"{name} must be a name or a list of names.")
    return each


class Validation:
    """How one or more models do on new rows. It prints as text, and shows as a page in a notebook.

    Get one from `validate`. With several models, or several responses, classes or quantiles, each
    table's index begins with the levels ``model`` and ``response``. A rate is an amount for a unit
    of exposure; without exposure, it is a weighted mean.
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def _joined(self, tables: Tables, *levels: str) -> pd.DataFrame:
        """Stack `tables`, without the levels of their keys that have only one value."""
        table = pd.concat(tables, names=["model", *levels])
        lone = ["model"] * (len(self._findings.models) == 1)
        lone += ["response"] * ("response" in levels and len({key[1] for key in tables}) == 1)
        return table.droplevel(lone)

    @property
    def scores(self) -> pd.DataFrame:
        """DataFrame: each model's ``deviance``, ``gini``, ``normalized_gini`` and ``balance``.

        The deviance is the weighted mean of the loss. Gini is twice the area between `lorenz` and
        the diagonal, and is normalized by that of a perfect ranking. Balance is the predicted total
        over the actual one. Classes add ``auc``, ``ks`` and ``brier``, and both their Ginis are
        2 AUC - 1. Amounts add ``rmse`` and ``mae``, and quantiles the share of rows ``below``.
        A Cox model adds its partial ``log_likelihood``, ``harrell_c``, ``uno_c``, and at the
        horizon ``brier`` and ``horizon_balance``, which is the predicted chance over the actual.
        """
        return self._findings.scores.copy()

    @property
    def lift(self) -> pd.DataFrame:
        """DataFrame: the ``predicted`` and ``actual`` rates in bins of equal exposure.

        The lowest predictions come first. ``lift`` is the actual rate over that of all the rows.
        """
        return self._joined(self._findings.lift, "response")

    @property
    def lorenz(self) -> pd.DataFrame:
        """DataFrame: running shares of the ``exposure`` and ``actual`` total, by predicted rate."""
        return self._joined(self._findings.lorenz, "response")

    @property
    def calibration(self) -> pd.DataFrame:
        """DataFrame: ``actual`` against ``expected`` in bins of the ``predicted`` rate.

        ``lwr`` and ``upr`` are 95% limits of the actual rate, and ``ratio`` is actual over
        expected. For a quantile, these are shares of the rows that lie at or below it. For a Cox
        model, they are chances of an event by the horizon, and the actual one is Kaplan-Meier's.
        """
        return self._joined(self._findings.calibration, "response")

    @property
    def actual_expected(self) -> pd.DataFrame:
        """DataFrame: as `calibration`, by ``variable`` and ``group``, and with the totals."""
        if not self._findings.actual_expected:
            raise EarthValueError("The model has no variables; name some columns with by=.")
        return self._joined(self._findings.actual_expected, "response", "variable")

    @property
    def double_lift(self) -> pd.DataFrame:
        """DataFrame: each later model's ``predicted`` rate, the first's, and the ``actual`` one.

        The first is the ``reference``. Bins of equal exposure go by the ``ratio`` of predicted to
        reference, or by their ``difference`` unless all predictions are positive.
        """
        if not self._findings.double_lift:
            raise EarthValueError("A double lift needs two models: pass validate a list or a dict.")
        return self._joined(self._findings.double_lift, "response")

    @property
    def drift(self) -> pd.DataFrame:
        """DataFrame: the population stability index ``psi`` of the prediction and each variable.

        It also has the shares of rows that are ``outside`` the training range or levels, and
        ``missing``. A model that does not hold its training rows is left out, as `notes` says.
        """
        if not self._findings.drift:
            return pd.DataFrame([], pd.Index([], name="variable"), drift.COLUMNS, float)
        return self._joined(self._findings.drift)

    @property
    def left_out(self) -> pd.Series:
        """Series: how many rows were not scored, for each reason."""
        return pd.Series(self._findings.left_out, dtype=int, name="rows")

    @property
    def notes(self) -> list[str]:
        """List of str: what was left out or could not be given, and why."""
        return list(self._findings.notes)

    def _painter(self, nresponse: int | str | None = None, variables: Any = None) -> Painter:
        findings, known = self._findings, list(self._findings.ordered)
        responses = list(dict.fromkeys(key[1] for key in (*findings.lift, *findings.calibration)))
        if nresponse is not None:
            responses = [responses[response_number(nresponse, responses)]]
        names = known if variables is None else listed("variables", variables)
        return Painter(findings, responses, [check.choice("variables", k, known) for k in names])

    def plot(
        self,
        which: str | Sequence[str] | None = None,
        *,
        variables: str | Sequence[str] | None = None,
        nresponse: int | str | None = None,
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
        """Plot some of the tables.

        Parameters
        ----------
        which : str or list of str, optional
            Any of "lift", "lorenz", "calibration", "double_lift", "actual_expected" and "drift".
            By default the first four, or with `variables`, "actual_expected".
        variables : str or list of str, optional
            Those to show actual against expected by; by default all.
        nresponse : int or str, optional
            One of several responses, classes or quantiles; by default each has its panels.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on, or each panel's table.
        """
        painter, panels = self._painter(nresponse, variables), []
        usual = _OVERVIEW if variables is None else ("actual_expected",)
        kinds = usual if which is None else listed("which", which)
        if variables is not None and "actual_expected" not in kinds:
            raise EarthValueError("variables goes with which='actual_expected'.")
        for kind in kinds:
            found = list(getattr(painter, check.choice("which", kind, _PLOTS))())
            if not found and which is not None:
                getattr(self, kind)  # which may have a reason of its own to give
                raise EarthValueError(" ".join([f"There is no {kind} to plot.", *self.notes]))
            panels += found
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, caption or "")

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "Validation"
    ) -> str | None:
        """Make one page of all the tables and plots, which needs no other file and no network.

        Parameters
        ----------
        path : str or path, optional
            The file to write.
        title : str
            The page's heading.

        Returns
        -------
        str or None
            The page, unless it was written to `path`.
        """
        text = page.whole_page(self._fragment, str(title))
        if path is None:
            return text
        Path(path).write_text(text, encoding="utf-8")
        return None

    @cached_property
    def _fragment(self) -> str:
        return page.fragment(self._findings, self._painter())

    def _repr_html_(self) -> str:
        return self._fragment

    def __repr__(self) -> str:
        return page.as_text(self._findings)
