"""`arms`."""

from typing import Any

from earthpy._core.terms import evaluate
from earthpy._design.evaluate import caller_scope
from earthpy._fitting.mixing import KEEP, SPLITS, mix
from earthpy._fitting.options import read_options
from earthpy._fitting.pipeline import fit_linear
from earthpy._fitting.request import read_request
from earthpy._models.arms.model import ArmsModel
from earthpy._models.arms.record import ArmsRecord
from earthpy._models.earth.model import EarthModel
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError


def arms(
    formula: Any,
    data: Any = None,
    *,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "fail",
    splits: int = SPLITS,
    keep: int = KEEP,
    random_state: Any = None,
) -> ArmsModel:
    """Average linear submodels by adaptive regression by mixing with screening.

    Each split fits every subset of the columns, of which there may be 22, to half the rows. It
    keeps the best by AIC and by BIC, and weighs them by their likelihood on the other half.

    Parameters
    ----------
    formula : str, EarthModel or array
        A formula, whose columns are mixed; an earth model, whose selected terms are; or x.
    data, weights, subset, na_action
        As in `earth`. An earth model brings its own.
    splits : int
        The random halvings whose weights are averaged.
    keep : int
        The submodels that each criterion keeps.
    random_state : int, RandomState or Generator, optional

    Returns
    -------
    ArmsModel

    Examples
    --------
    >>> from earthpy import arms
    >>> from earthpy.datasets import load_dataset
    >>> model = arms("Volume ~ .", load_dataset("trees"), random_state=0)
    >>> model.weights.index[0]
    'Girth'
    """
    splits, keep = check.whole("splits", splits, 1), check.whole("keep", keep, 1, 10_000)
    options = read_options({"na_action": na_action, "random_state": random_state})
    if isinstance(formula, EarthModel):
        if any(given is not None for given in (data, weights, subset)):
            raise EarthTypeError("An earth model brings its own data, weights and subset.")
        base = formula._record
    else:
        scope = caller_scope()
        request = read_request(formula, data, {"weights": weights, "subset": subset}, scope)
        base = fit_linear(request, options, scope)
    sample = base.data.sample
    if base.fit.family or len(sample.y) > 1:
        raise EarthValueError("arms mixes least-squares fits of one response, without glm=.")
    matrix, generator = evaluate(base.fit.terms, sample.x).T, options.generator
    mixture = mix(matrix, sample.target[0], sample.least_squares_weights, splits, keep, generator)
    errors = (sample.target[0] - matrix @ mixture.combined) ** 2
    weights = sample.least_squares_weights
    rss = float(errors.sum() if weights is None else errors @ weights)
    seed = int(generator.permutation(1000)[0])
    is_linear = not isinstance(formula, EarthModel)
    return ArmsModel(ArmsRecord(base, mixture, rss, splits, keep, seed, is_linear))
