"""`earth` and the functions that go with it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from earthpy._arguments.options import (
    OPTION_NAMES,
    Extrapolate,
    NaAction,
    PruneMethod,
    VarmodMethod,
)
from earthpy._arguments.request import ROW_ARGUMENTS, read_request
from earthpy._arguments.rules import read_options
from earthpy._design.collation import LevelOrder
from earthpy._design.evaluate import caller_scope
from earthpy._design.unseen import Unseen
from earthpy._losses.registry import LossName
from earthpy._models.base import RanksByPruning
from earthpy._models.earth.model import EarthModel
from earthpy._pipeline.pipeline import fit_request
from earthpy._plots.importance import ImportanceTable
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError


def earth(
    formula: Any = None,
    data: Any = None,
    *,
    x: Any = None,
    y: Any = None,
    weights: Any = None,
    frequency_weights: bool = False,
    wp: Sequence[float] | None = None,
    subset: Any = None,
    offset: Any = None,
    na_action: NaAction = "fail",
    glm: Any = None,
    loss: LossName | None = None,
    tau: float | Sequence[float] | None = None,
    bpairs: bool | None = None,
    degree: int = 1,
    nk: int | None = None,
    penalty: float | None = None,
    thresh: float = 0.001,
    minspan: int = 0,
    endspan: int = 0,
    adjust_endspan: float = 2.0,
    knot_grid: int | None = None,
    newvar_penalty: float = 0.0,
    fast_k: int | None = None,
    fast_beta: float = 1.0,
    fast_h: int = 1,
    linpreds: bool | str | int | Sequence[str | int] = False,
    auto_linpreds: bool = True,
    allowed: Callable[..., bool] | None = None,
    interactions: Sequence[Sequence[str | int]] | None = None,
    monotone: Mapping[Any, int | Mapping[Any, int]] | None = None,
    knots: Mapping[Any, Sequence[Any]] | None = None,
    keep: str | Sequence[str | int] | None = None,
    scale_y: bool | None = None,
    group_levels: bool = False,
    cubic: bool = False,
    extrapolate: Extrapolate = "linear",
    unseen: Unseen = "fail",
    level_order: LevelOrder | None = None,
    pmethod: PruneMethod = "backward",
    nprune: int | None = None,
    nfold: int = 0,
    ncross: int | None = None,
    stratify: bool = True,
    folds: Any = None,
    random_state: Any = None,
    r_seed: int | None = None,
    varmod_method: VarmodMethod = "none",
    varmod_exponent: float = 1.0,
    varmod_conv: float = 1.0,
    varmod_clamp: float = 0.1,
    varmod_minspan: int = -3,
    trace: float = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    cache_gb: float = 4.0,
    keepxy: bool = False,
    use_beta_cache: bool = True,
    force_weights: bool = False,
    force_xtx_prune: bool = False,
    get_leverages: bool = True,
    exhaustive_tol: float = 1e-10,
    **unknown: Any,
) -> EarthModel:
    """Fit multivariate adaptive regression splines, as R's earth does.

    Parameters
    ----------
    formula : str
        An R formula, such as ``"O3 ~ ."``, or for Cox's model ``"Surv(time, event) ~ ."``. Or `x`,
        in ``earth(x, y)``.
    data : DataFrame or dict
        The formula's variables. Or `y`, in ``earth(x, y)``. With `knot_grid`, the rows of a Dask
        DataFrame stay on its workers.
    x, y : array, Series or DataFrame
        Predictors and responses, in place of a formula.
    weights : array, Series or str, optional
        Case weights. Text is a column's name or an expression, such as ``"1 / x"``.
    frequency_weights : bool
        The weights are whole counts of how often each row occurred. The model is then that of the
        repeated rows, which are held in memory.
    wp : sequence of float, optional
        A weight for each response.
    subset : mask, positions or str, optional
        The rows to fit, such as ``"depth > 100"``.
    offset : array, Series or str, optional
        A term with coefficient 1, added to any ``offset()`` in the formula. Text is read as for
        `weights`.
    na_action : {"fail", "omit", "model"}
        Whether a missing value is an error, or its row is dropped. With "model", a missing
        predictor is part of the model, and only rows without a response, weight or offset go.
    glm : str, dict or statsmodels family, optional
        Also fit a GLM on the selected terms: ``"poisson"``, or a dict of family, link, maxit,
        epsilon, ridge, and var_power (tweedie) or theta (negative.binomial), else estimated.
        ``"multinomial"`` gives classes one set of terms and probabilities that sum to 1.
        ``"ordinal"`` fits ordered classes by proportional odds.
    loss : {"squared", "deviance", "quantile", "huber"}, optional
        What the search, the pruning and the last fit minimise. The default is R's least squares,
        whatever the family; "deviance" is the `glm`'s own, and suits rates and classes. It fits
        probabilities with a ridge of 0.02, unless `glm` gives another.
    tau : float or list of float, optional
        The quantiles of ``loss="quantile"``; by default the median. Their curves never cross.
    bpairs : bool, optional
        Whether two responses under a binomial `glm` are successes and failures. By default, as in
        R, they are if they are whole counts and some row sums to more than 1.
    degree : int
        The most hinges in one term; 1 gives an additive model.
    nk : int, optional
        The most terms before pruning. By default twice the predictors, within 20 to 200, plus 1.
    penalty : float, optional
        The GCV's charge for each knot: by default 2, or 3 when `degree` is above 1. With -1 the
        GCV is RSS / n. Under another `loss`, a term must gain log(n) + `penalty` dispersions.
    thresh : float
        The forward pass stops when a step raises RSq by less than this. Under another `loss`, it
        is a share of what has been explained so far.
    minspan, endspan : int
        The rows between knots, and beyond the outermost ones; 0 works them out. A negative
        `minspan` allows that many evenly spaced knots.
    adjust_endspan : float
        Interaction terms get this many more endspans.
    knot_grid : int, optional
        Search at most this many knots for each predictor, at its quantiles; 255 suits large data.
        It is faster and needs less memory than R's search of every knot, but is not R's model.
    newvar_penalty : float
        How much more a predictor must gain when it is not yet in the model.
    fast_k : int, optional
        The parents searched in each step; 0 for all. The default is R's 20, except that a step
        left with no parent to search searches them all, and is kept if it gains twice `thresh`.
    fast_beta : float
        How quickly parents that were passed over return to the queue.
    fast_h : int
        A parent searches all predictors once in this many steps, and in between only its best.
        The intercept always searches them all, so this speeds up only products.
    linpreds : bool, str, int or list
        Predictors that enter without knots: all, by regular expression, or by position.
    auto_linpreds : bool
        Whether a hinge at a predictor's minimum becomes a straight line.
    allowed : callable, optional
        ``allowed(degree, pred, parents[, namesx[, first]])`` tells whether predictor number
        `pred` may extend the term whose row of ``dirs`` is `parents`. It is asked once a pair.
    interactions : list of lists of str, optional
        The groups of variables that may share a term, such as ``[["age", "sex"]]``. Here and in
        the next three options, a variable may also be given by its position.
    monotone : dict, optional
        Variables with which the prediction never falls (1) or never rises (-1), anywhere within
        the training ranges. For a GLM this holds on the link's scale, and deviance chooses the
        terms. To hold only some classes or responses, name them: ``{"x": {"high": 1, "low": -1}}``.
    knots : dict, optional
        The only knots that some variables may have, such as ``{"income": [20000, 50000]}``. The
        others are then searched on a `knot_grid`, by default of 255. A column of dates takes
        dates. A knot outside the data is ignored, with a warning.
    keep : str or list of str, optional
        Variables whose straight line, or whose levels, always stay in the model.
    scale_y : bool, optional
        Standardise the responses for the forward pass. By default, only a single one.
    group_levels : bool
        Let a term hold any subset of a factor's levels, in place of one dummy or contrast.
    cubic : bool
        After pruning, round off the hinges so that the slope is continuous, and refit.
    extrapolate : {"linear", "clamp", "warn"}
        What predictions do beyond a predictor's training range: carry straight on, hold the
        value at its end, or carry on with a warning. The folds, plots and exports follow it.
    unseen : {"fail", "typical", "missing"}
        What predictions do with a level that the model was not fitted on: refuse it, or warn and
        put the commonest level in its place, or warn and take it as missing. With
        ``na_action="model"``, "typical" also puts the median or commonest level in the gaps of a
        variable that had none; otherwise those rows get NaN, with a warning. Exports follow it.
    level_order : {"code", "r"}, optional
        How the levels of text are sorted, which decides the baseline: by code point, with capitals
        first, or as R sorts English, ignoring case. By default "code", with a warning where the
        two baselines differ.
    pmethod : {"backward", "none", "exhaustive", "forward", "seqrep", "cv"}
        How subsets of terms are searched. "cv" chooses the size by cross-validation.
    nprune : int, optional
        The most terms after pruning, counting the intercept.
    nfold, ncross : int
        Folds of cross-validation, and its repeats. By default none and 1; with a variance model,
        10 and 30, or on a `knot_grid` 10 and 3.
    stratify : bool
        Spread the rows with a non-zero response evenly over the folds.
    folds : labels, str, splitter or list of (train, test), optional
        Your own folds, in place of `nfold`. Each column of labels is one repeat.
    random_state : int, RandomState or Generator, optional
        Makes the folds repeatable.
    r_seed : int, optional
        Use the folds that R draws after ``set.seed(r_seed)``.
    varmod_method : str
        Fit a variance model, for prediction intervals: "const", "lm", "rlm", "earth", "gam",
        "power" or "power0" on the fitted values; "x.lm", "x.rlm", "x.earth" or "x.gam" on the
        predictors.
    varmod_exponent : float
        The power of the fitted values that the variance model uses.
    varmod_conv : float
        Its reweighting stops when coefficients change by less than this percentage. A negative
        number is a fixed count of passes.
    varmod_clamp : float
        The least standard deviation, as a share of the mean one.
    varmod_minspan : int
        The `minspan` of the "earth" variance methods.
    trace : float
        What to print: 0.3 the variance model, 0.5 also the folds, 1 an overview, 2 the forward
        steps, 3 the pruning, 4 more. R's -1 is 0.
    n_jobs : int, optional
        Threads; by default all cores. The result does not depend on it.
    progress : bool, optional
        Force progress bars on or off. By default they appear for long work in a terminal or
        notebook.
    cache_gb : float
        Gigabytes for the knot search's cache. With less, a large fit is slower but the same.
    force_weights : bool
        Follow R's rules for weighted fits even without weights.
    force_xtx_prune : bool
        Prune by plain backward elimination, as is done for several responses.
    keepxy, use_beta_cache, get_leverages, exhaustive_tol
        Accepted for R's sake; they have no effect.
    **unknown
        Refused, with the nearest real option.

    Returns
    -------
    EarthModel

    Examples
    --------
    >>> from earthpy import earth
    >>> from earthpy.datasets import load_dataset
    >>> model = earth("Volume ~ .", data=load_dataset("trees"))
    >>> round(model.rsq, 4)
    0.9742
    """
    arguments = dict(locals())
    check.refuse_unknown(
        "earth", unknown, (*OPTION_NAMES, *ROW_ARGUMENTS, "formula", "data", "x", "y")
    )
    options = read_options({name: arguments[name] for name in OPTION_NAMES})
    scope = caller_scope()
    request = read_request(formula, data, arguments, scope, may_stay_on_dask=True)
    return EarthModel(fit_request(request, options, scope))


def evimp(
    model: Any, trim: bool = True, sqrt: bool = True, *, by_variable: bool = False
) -> pd.DataFrame:
    """Estimate each predictor's importance from the subsets that pruning found.

    Parameters
    ----------
    model : EarthModel, BaggedModel or DiscriminantModel
    trim : bool
        Leave out predictors that are in no subset.
    sqrt : bool
        Take square roots before scaling the largest gcv and rss to 100.
    by_variable : bool
        Total a factor's columns, or those of ``poly(x, 2)``, under the variable's name. A subset
        counts once however many of the columns it holds.

    Returns
    -------
    DataFrame
        Most important first. ``nsubsets`` counts the subsets, up to the chosen size, that hold
        the predictor, and ``gcv`` and ``rss`` add up what those subsets gained. ``used`` tells
        whether the final model has it, ``col`` is its position in ``namesx``, and the ``_match``
        columns are False where that criterion ranks it above the row before. Its ``plot()``
        draws the three criteria. Under another loss, ``deviance`` or ``loss`` takes the place of
        ``rss``, and ``charged_deviance`` or ``charged_loss`` that of ``gcv``.
    """
    if not isinstance(model, RanksByPruning):
        raise EarthTypeError(
            f"evimp needs a model from earth(), bag_earth(), fda() or mda(); got "
            f"{type(model).__name__}. For other models, use importance()."
        )
    table = model.evimp(sqrt=sqrt, by_variable=by_variable)
    if check.flag("trim", trim):
        table = table[(table["used"] > 0) | (table["nsubsets"] > 0)]
    return ImportanceTable(table)
