"""The public function."""

from collections.abc import Sequence
from typing import Any

from earthpy._design.collect import collected
from earthpy._design.unseen import Unseen
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._validation.findings import find
from earthpy._validation.groups import Grouping
from earthpy._validation.report import Validation, listed
from earthpy._validation.rows import RowArguments, named, read_rows


def validate(
    model: Any,
    newdata: Any,
    *,
    y: Any = None,
    weights: Any = None,
    offset: Any = None,
    exposure: Any = None,
    by: str | Sequence[str] | None = None,
    bins: int = 10,
    max_levels: int = 25,
    unseen: Unseen | None = None,
    horizon: Any = None,
) -> Validation:
    """Judge one or more models on rows that they have not seen.

    Parameters
    ----------
    model : model, list or dict
        An earth, short, boosted or bagged model, or a fitted estimator. Several, in a list or a
        dict of names, are judged on the same rows, by the loss of the first. Beside a model, an
        entry may be predictions from elsewhere: an array, a Series or a column name. They are on
        the response's scale, and so include any exposure.
    newdata : DataFrame
        The rows, with their responses.
    y : array, Series or str, optional
        The responses, if `newdata` lacks them, as it does for an estimator.
    weights : array, Series, str or False, optional
        A weight counts as so many copies of its row. For a response that is already a rate, give
        the exposure here. The default is the column that the fit named; False gives no weights.
    offset : array, Series or str, optional
        As in `EarthModel.predict`. It goes to the models that were fitted with ``offset=``.
    exposure : array, Series or str, optional
        What each response is a total over, such as years insured. Rows are ranked by prediction
        over exposure. By default it is the exponential of the offset under a log link, or else 1.
    by : str or list of str, optional
        More columns to show actual against expected by, besides the formula's variables.
    bins : int
        The most bins of a prediction or a number. Ties are never split, so there can be fewer.
    max_levels : int
        The most values of a variable that each get a group. A number with more is binned, and a
        factor's smaller levels are pooled as "(Other)".
    unseen : {"fail", "typical", "missing"}, optional
        As in `EarthModel.predict`.
    horizon : number, optional
        For a Cox model, the time of the Brier score and the calibration; by default the median
        time of the events. If it is given, Uno's C also stops there.

    Returns
    -------
    Validation
        Its ``scores``, ``lift``, ``lorenz``, ``calibration``, ``actual_expected``, ``drift`` and
        ``double_lift`` are DataFrames. Rows that cannot be scored are counted in ``left_out``.
    """
    grouping = Grouping(check.whole("bins", bins, 1), check.whole("max_levels", max_levels, 1))
    columns = [] if by is None else listed("by", by)
    if newdata is None:
        raise EarthValueError("newdata must hold the rows to judge by, with their responses.")
    given = {"newdata": newdata, "y": y, "weights": weights, "offset": offset, "exposure": exposure}
    newdata, *arguments = collected(given | {"horizon": horizon}).values()
    rows = read_rows(named(model), newdata, RowArguments(*arguments), unseen)
    return Validation(find(rows, columns, grouping))
