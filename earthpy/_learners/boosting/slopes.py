"""One pass over scattered rows: a fresh draw, and the terms' slopes on the rows not held out."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.moments import add_products, mix_rows
from earthpy._core.parts import over_strips
from earthpy._core.terms import Packed, Term
from earthpy._held_out.folds import Split
from earthpy._learners.boosting.teachers import linear
from earthpy._learners.learner import Task
from earthpy._losses.loss import Loss
from earthpy._rows.draws import Draw
from earthpy._rows.sample import LabelledSample, Sample
from earthpy._sums.sum_of_terms import PlainSum

_STRIP = 1024
_LOTS, _TESTED = 61, 7  # labels fall into so many lots, of which one in so many is held out


def draw_with_slopes(
    task: Task, number: int, seed: int, slopes: Callable[..., Floats]
) -> tuple[Draw, Split, Floats]:
    """Return a draw, some of it to hold out, and the total of the `slopes` of all other rows.

    The held-out rows will judge a step down those slopes, so they must have no part in them. Nor
    must any row that shares a label with them.
    """
    assert task.draws
    if isinstance(task.sample, LabelledSample) and np.ptp(_lots(task.sample)):
        draw, by_lot = task.draws.draw(number, partial(_by_lot, slopes))
        present = np.unique(lots := _lots(draw.sample))
        tested = present[number % min(_TESTED, len(present)) :: _TESTED]
        if not (is_tested := np.isin(lots, tested)).all():
            split = Split((~is_tested).nonzero()[0], is_tested.nonzero()[0])
            return draw, split, np.sum([by_lot[k] for k in sorted(by_lot) if k not in tested], 0)
    draw, total = task.draws.draw(number, slopes)
    splits = task._replace(sample=draw.sample, given=()).folds(seed)
    test = (split := splits[number % len(splits)]).test
    weights = draw.sample.row_weights[test] * draw.scale / draw.stands_for[test]
    return draw, split, total - slopes(draw.sample.take(test), weights)


def label_hashes(sample: Sample) -> Ints:
    """Return a hash of each row's label for the folds, or none if the rows have no labels."""
    labels = sample.labels[0] if isinstance(sample, LabelledSample) else np.empty(0)
    return pd.util.hash_array(labels)


def _lots(sample: Sample) -> Ints:
    return (label_hashes(sample) % _LOTS).astype(np.int64)


def _by_lot(slopes: Callable[..., Floats], sample: Sample) -> dict[int, Floats]:
    lots = _lots(sample)
    return {k: slopes(sample.take((lots == k).nonzero()[0])) for k in np.unique(lots).tolist()}


def slopes_of(
    terms: Sequence[Term], coefficients: Floats, first: PlainSum, loss: Loss, sample: Sample,
    weights: Floats | None = None,
) -> Floats:  # fmt: skip
    """Return the loss's downhill slope in each coefficient (terms, responses)."""
    packed, x, start = Packed(terms), read_only(sample.x), linear(first, sample)
    amounts, count = np.array(coefficients.T, order="C"), len(terms)
    y, row_weights = sample.observed, sample.row_weights if weights is None else weights

    def of_strip(rows: slice) -> Floats:
        values = np.empty((count + len(amounts), rows.stop - rows.start))
        packed.evaluate_into(x, rows.start, values[:count])
        mix_rows(amounts, values[:count], values[count:])
        with np.errstate(all="ignore"):
            point = loss.at(y[:, rows], values[count:] + start[:, rows], row_weights[rows])
        # A mean outside the family's range has no slope.
        values[count:] = np.where(np.isfinite(point.values + point.slopes), point.slopes, 0.0)
        add_products(values, sums := np.zeros((len(amounts), len(values))))
        return sums[:, :count].T

    return over_strips(of_strip, len(sample), _STRIP, 1)
