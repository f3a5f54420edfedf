"""A model as a sum of columns, and plain regressions on such columns."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._design.values import as_factor, as_numbers, is_text, read
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


class Terms(NamedTuple):
    """The linear predictor, less any offset, is ``matrix @ coefficients``.

    ``owners`` are each column's variables; the intercept has none. With ``is_plain``, the
    coefficients are those of an unpenalised regression on the columns.
    """

    matrix: Floats  # (n, columns)
    names: list[str]
    owners: list[frozenset[str]]
    coefficients: Floats
    is_plain: bool = True

    def kept(self, without: Collection[str] = (), apart: Collection[str] = ()) -> Bools:
        """Tell which columns are left `without` some variables or columns, and others `apart`."""
        gone = set(without)
        return np.array(
            [
                not (owners & gone or name in gone or joins(owners, apart))
                for name, owners in zip(self.names, self.owners, strict=True)
            ]
        )


def joins(owners: Collection[str], apart: Collection[str]) -> bool:
    """Tell whether a term joins two of the variables `apart`, or a lone one with any other."""
    shared = len(set(owners) & set(apart))
    return shared > 1 or (shared == len(apart) == 1 and len(owners) > 1)


def plain_terms(frame: pd.DataFrame, coded: Collection[str] = ()) -> Terms:
    """Return the columns of a linear regression on `frame`, with zero coefficients."""
    columns, names, owners = [np.ones(len(frame))], ["(Intercept)"], [frozenset[str]()]
    for name in frame:
        values = read(frame[name], name)
        if is_text(values) or isinstance(values, pd.Categorical) or name in coded:
            factor = as_factor(values).remove_unused_categories()
            levels = list(enumerate(factor.categories))[1:]
            added = {f"{name}{level}": (factor.codes == k).astype(float) for k, level in levels}
        else:
            numbers = as_numbers(values, name)
            gaps = np.isnan(numbers)
            added = {name: np.where(gaps, numbers[~gaps].mean(), numbers)}
        columns += added.values()
        names += added
        owners += [frozenset([name])] * len(added)
    return Terms(np.column_stack(columns), names, owners, np.zeros(len(names)))


def regress(
    matrix: Floats,
    y: Floats,
    weights: Floats | None = None,
    offset: Floats | None = None,
    family: Any = None,
    train: Ints | None = None,
) -> Floats:
    """Return the coefficients of least squares, or of a statsmodels `family`, on `train` rows."""
    rows = slice(None) if train is None else train
    matrix, y = matrix[rows], y[rows]
    weights = np.ones(len(y)) if weights is None else weights[rows]
    offset = np.zeros(len(y)) if offset is None else offset[rows]
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1.0
    if family is None or not matrix.shape[1]:
        root = np.sqrt(weights)
        return (
            np.linalg.lstsq(matrix / sizes * root[:, None], (y - offset) * root, 1e-11)[0] / sizes
        )
    from statsmodels.genmod.generalized_linear_model import GLM

    with quietly():  # the model's own fit has told of any separation
        model = GLM(y, matrix / sizes, family, offset=offset, var_weights=weights)
        try:
            return np.asarray(model.fit(tol=1e-10).params) / sizes
        except ValueError:
            raise EarthValueError(
                "The GLM has no valid fit on only some of its terms; use a log or logit link."
            ) from None
