"""Score models on rows that they were not fitted to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats
from earthpy._design.collect import collects_dask
from earthpy._design.table import Table
from earthpy._explain.study import Study
from earthpy._explain.tables import ScoreTable
from earthpy._held_out.choice import given_folds
from earthpy._held_out.folds import Folds, random_folds
from earthpy._held_out.predictions import mean_by_row
from earthpy._rows.sample import Sample
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._support.repeat import repeat
from earthpy._views.base import Viewable
from earthpy._views.capabilities import HasLeverages, Refits
from earthpy._views.choose import keeps_rows
from earthpy._views.linear import plain_terms


def loo(model: Any, *, nresponse: int | str | None = None) -> float:
    """Return the leave-one-out mean squared error, from leverages, without refitting.

    Whatever was learned besides the coefficients is held fixed: an earth model's terms, a
    spline's smoothness, the weights of ARMS. That flatters them; `splines.compare` does not.

    Parameters
    ----------
    model : fitted model
        An earth, ARMS or spline model, or the results of OLS or WLS.
    nresponse : int or str, optional

    Returns
    -------
    float
    """
    if isinstance(model, Viewable) and not keeps_rows(model):
        raise model._base.lacks_rows()
    if not keeps_rows(model) or not (study := Study(model, None, None, nresponse)).is_least_squares:
        raise EarthValueError("loo needs a least-squares model with leverages; use compare.")
    free = 1 - HasLeverages.of(study.view).leverages()
    return float("inf") if free.min() < 1e-10 else study.average((study.residual / free) ** 2)


@collects_dask
def compare(
    models: Mapping[str, Any] | Sequence[Any],
    *,
    nfold: int = 10,
    ncross: int = 1,
    folds: Any = None,
    random_state: Any = None,
    data: Any = None,
    y: Any = None,
    progress: bool | None = None,
    nresponse: int | str | None = None,
) -> ScoreTable:
    """Cross-validate several models on the same folds, refitting each from scratch.

    Parameters
    ----------
    models : dict or list
        Fitted models of one response on the same rows, of any kind that `earthpy.effects` takes.
    nfold, ncross, folds, random_state, progress
        As in `earth`.
    data, y : optional
        The rows and the response, for the models that do not keep them.
    nresponse : int or str, optional
        Which response, if the models have several.

    Returns
    -------
    DataFrame
        The best first. ``mse`` is the held-out mean squared error on the response's scale, with
        the first model's case weights, and ``rsq`` the share of the variance that it removes.
        ``excess`` is the error beyond the best model's. Columns ending in ``_se`` are standard
        errors over the rows. Its ``plot()`` draws it.
    """
    if not isinstance(models, Mapping | list | tuple) or not models:
        raise EarthTypeError("models must be a list of fitted models, or a dict of them by name.")
    if not isinstance(models, Mapping):
        models = {f"{k}: {type(model).__name__}": model for k, model in enumerate(models)}
    given = {
        k: (m, *((None, None) if keeps_rows(m) else (data, y)), nresponse)
        for k, m in models.items()
    }
    studies = {name: Study(*arguments) for name, arguments in given.items()}
    first = next(iter(studies.values()))
    for name, study in studies.items():
        if study.y.shape != first.y.shape or not np.allclose(study.y, first.y, 1e-6, 0):
            raise EarthValueError(
                f"models: {name!r} has other rows or another response than the first; "
                "fit them all to the same ones."
            )
    if folds is None:
        options = read_options({"random_state": random_state, "stratify": False})
        counts = check.whole("nfold", nfold, 2), check.whole("ncross", ncross, 1)
        chosen = random_folds(first.y[None], *counts, options)
    else:
        sample = Sample(plain_terms(first.view.frame).matrix.T, first.y[None])
        chosen = given_folds(folds, Table(first.view.all_columns), sample, None)

    tested = chosen.groups.max(axis=0) >= 0
    tasks = [((*given[name][:3], study.view.number), chosen) for name, study in studies.items()]
    squares = np.array(repeat(_held_out_squares, tasks, len(tasks), "compare", progress))[:, tested]
    weights, response = first.weights[tested] / first.weights[tested].sum(), first.y[tested]
    excess, table = squares - squares[(squares @ weights).argmin()], {}
    for name, values in (("mse", squares), ("excess", excess)):
        table[name] = values @ weights
        table[f"{name}_se"] = np.sqrt((values - table[name][:, None]) ** 2 @ weights**2)
    table["rsq"] = 1 - table["mse"] / (weights @ (response - weights @ response) ** 2)
    return ScoreTable(pd.DataFrame(table, list(given)).sort_values("mse", kind="stable"))


def _held_out_squares(arguments: tuple[Any, ...], folds: Folds) -> Floats:
    study = Study(*arguments)
    refit = Refits.of(study.view).refit
    tests = (
        (test, (study.y - study.mean(refit(train)))[test] ** 2) for train, test in folds.splits()
    )
    return mean_by_row(tests, study.y.shape)
