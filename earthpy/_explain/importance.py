"""Variable importance for any model."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats
from earthpy._design.collect import collects_dask
from earthpy._explain import shares
from earthpy._explain.study import Study
from earthpy._explain.tables import ScoreTable
from earthpy._learners.mixing import KEEP, SPLITS, mix
from earthpy._report.importance import importance_table
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, warn
from earthpy._views.capabilities import HasMixture, HasPruning
from earthpy._views.choose import as_view

Method: TypeAlias = Literal["lmg", "pmvd", "arms", "permutation", "nsubsets", "gcv", "rss"]
_EXACT_BY_ALGEBRA, _EXACT_BY_REFITS = 15, 8


@collects_dask
def importance(
    model: Any,
    method: Method | Sequence[Method] = "lmg",
    *,
    repeats: int = 20,
    random_state: Any = None,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> ScoreTable:
    """Measure each original variable's importance.

    "lmg", "pmvd" and "arms" share out RSq, or the deviance or other loss explained. A subset of
    variables is scored by the model's terms that hold no others; spline models and models without
    terms are refitted. The shares are exact up to 15 variables in use, or 8 for those and for other
    losses. Beyond that "lmg" is sampled, with a warning and standard errors; the rest are refused.

    Parameters
    ----------
    model, data, y
        As in `earthpy.effects.marginal`.
    method : str or list of str
        "lmg" averages a variable's gain over all orders of entry. "pmvd" favours orders that
        explain much early, so a variable with no effect gets nothing. "arms" averages "lmg" over
        the submodels of `arms`; for a model without terms, those are linear in the variables.
        "permutation" is the fall in RSq when the variable is shuffled. "nsubsets", "gcv" and
        "rss" are the criteria of `evimp`.
    repeats : int
        Shuffles of each variable, or sampled pairs of orders.
    random_state : int, RandomState or Generator, optional
    nresponse : int or str, optional
        One of several responses. By default all count, as they do in the model's RSq.

    Returns
    -------
    DataFrame
        A column for each method, and one ending in ``_se`` for a random one's standard error.
        The most important variable is first. Its ``plot()`` draws it, and ``attrs["responses"]``
        names the responses.
    """
    asked = [method] if isinstance(method, str) or not method else method
    methods = [check.choice("method", name, get_args(Method)) for name in asked]
    generator = read_options({"random_state": random_state}).generator
    repeats, table = check.whole("repeats", repeats, 2, 1_000_000), {}
    several = len(as_view(model, data, y, None, nresponse).responses)
    chosen = range(several) if nresponse is None and several > 1 else [nresponse]
    studies = [Study(model, data, y, response) for response in chosen]
    sizes = np.array([one.view.emphasis * one.null_loss for one in studies]) if chosen[1:] else None

    def pooled(parts: Iterable[Any]) -> Any:
        return np.average(list(parts), axis=0, weights=sizes)

    study, count = studies[0], len(studies[0].used)
    by_algebra = bool(study.terms and study.terms.is_plain and study.is_least_squares)
    by_columns = [(one, _columns_rsq(one)) for one in studies]
    each = [_algebraic(one, rsq) if by_algebra else _refitted(one) for one, rsq in by_columns]
    rsq = cache(lambda mask: float(pooled(rsq_of(mask) for rsq_of in each)))
    most = _EXACT_BY_ALGEBRA if by_algebra else _EXACT_BY_REFITS
    for name in methods:
        if name in ("nsubsets", "gcv", "rss"):
            table[name] = _criterion(study, name)
            if several > 1 and nresponse is not None:
                warn(f"method={name!r} is of all the responses together, whatever nresponse says.")
            continue
        limit = _EXACT_BY_ALGEBRA if name == "arms" else most
        if name == "permutation":
            values = pooled(_shuffled(studies, repeats, generator))
        elif count > limit and name == "lmg":
            warn(f"lmg is exact up to {limit} variables; for {count} it samples orders of entry.")
            values = shares.sampled_orders(rsq, count, repeats, generator)
        elif count > limit:
            raise EarthValueError(
                f"method={name!r} takes up to {limit} variables, and the model uses {count}. "
                "Use 'lmg', which then samples, or 'permutation'."
            )
        elif name == "arms":
            values = pooled(_mixed(*pair, generator) for pair in by_columns)
        else:
            values = shares.over_orders(shares.every_subset(rsq, count), name == "pmvd")
        table[name] = pd.Series(values.mean(axis=0) if values.ndim == 2 else values, study.used)
        if values.ndim == 2:
            table[f"{name}_se"] = pd.Series(values.std(axis=0, ddof=1) / repeats**0.5, study.used)
    whole = pd.DataFrame(table).reindex(study.view.variables).fillna(0)
    scores = ScoreTable(whole.sort_values(methods[0], ascending=False, kind="stable"))
    scores.attrs["responses"] = [one.name for one in studies]
    if study.view.note:
        scores.attrs["note"] = study.view.note
    return scores


def _criterion(study: Study, name: str) -> pd.Series:
    return importance_table(HasPruning.of(study.view).record, rows="inputs")[name]


def _left_out(study: Study, mask: int) -> list[str]:
    return [name for j, name in enumerate(study.used) if not mask >> j & 1]


def _target(study: Study) -> Floats:
    return study.y if study.view.offset is None else study.y - study.view.offset


def _columns_rsq(study: Study) -> Callable[[bytes], float]:
    """Return the RSq of least squares on the columns that a mask, as bytes, picks."""

    @cache
    def triangle() -> Floats:
        both = np.column_stack([study.columns.matrix, _target(study)])
        if not np.ptp(both[:, :-1], axis=0).all():  # with an intercept, centring loses nothing
            both = np.where(np.ptp(both, axis=0) > 0, both - both.mean(axis=0), both)
        r = np.asarray(np.linalg.qr(both * np.sqrt(study.weights)[:, None], mode="r"))
        sizes = np.linalg.norm(r[:, :-1], axis=0)
        r[:, :-1] /= np.where(sizes, sizes, 1)
        return r

    @cache
    def rsq(picked: bytes) -> float:
        r, null = triangle(), study.null_loss * study.weights.sum()
        columns = r[:, :-1][:, np.frombuffer(picked, bool)]
        rest = r[:, -1] - columns @ np.linalg.lstsq(columns, r[:, -1], 1e-11)[0]
        return float(1 - rest @ rest / null) if null else 0.0

    return rsq


def _algebraic(study: Study, rsq: Callable[[bytes], float]) -> Callable[[int], float]:
    return lambda mask: rsq(study.columns.kept(_left_out(study, mask)).tobytes())


def _refitted(study: Study) -> Callable[[int], float]:
    def rsq(mask: int) -> float:
        if not (without := _left_out(study, mask)):
            return study.rsq(study.eta)
        return study.rsq(study.reduced(without))

    return rsq


def _mixed(study: Study, rsq: Callable[[bytes], float], generator: Any) -> Floats:
    """Average the submodels' LMG. LMG is linear in the subsets' RSq, so those are averaged."""
    terms = study.columns
    if not study.is_least_squares or terms.owners[0]:
        raise EarthValueError("method='arms' needs least squares with an intercept; try 'lmg'.")
    if isinstance(study.view, HasMixture):
        mixture = study.view.mixture
    else:
        mixture = mix(terms.matrix, _target(study), study.weights, SPLITS, KEEP, generator)
    count = len(study.used)
    places = 1 << np.arange(len(terms.names))
    members = (mixture.members > 0) @ places

    def mean_rsq(mask: int) -> float:
        left, which = np.unique(
            members & (terms.kept(_left_out(study, mask)) @ places), return_inverse=True
        )
        each = np.array([rsq((subset & places > 0).tobytes()) for subset in left])
        return float(mixture.weights @ each[which])

    return shares.over_orders(shares.every_subset(mean_rsq, count), proportional=False)


def _shuffled(studies: Sequence[Study], repeats: int, generator: Any) -> Floats:
    """Return the falls in RSq, (responses, repeats, variables)."""
    frame, used = studies[0].view.frame, studies[0].used
    rsq = np.empty((len(studies), repeats, len(used)))
    for k in range(repeats):
        for j, name in enumerate(used):
            shuffled = frame[name].array.take(generator.permutation(len(frame)))
            rsq[:, k, j] = [study.rsq(study.changed({name: shuffled})) for study in studies]
    return np.array([study.rsq(study.eta) for study in studies])[:, None, None] - rsq
