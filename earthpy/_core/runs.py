"""The knots of a predictor with few distinct values, and a parent's rows in runs of one value.

The knots are those of `placement`, but the walk down the sorted rows takes a whole value at a step.
See `knots` for the shapes.
"""

import numpy as np

from earthpy._core.arrays import (
    Data,
    Flags,
    Floats,
    Ints,
    LongMatrix,
    Longs,
    Matrix,
    RowCube,
    RowVector,
    Vector,
)
from earthpy._core.jit import helper, kernel
from earthpy._core.knots import COLUMN, COUNT, FIRST_BIN, FIRST_KNOT, HEADER, KNOT, RUNS, TOP

# A run that is left unlisted has this share of the parent's squares, or subtraction would blur it.
_SUBSTANTIAL = 1 / 16
_HEAD, _POSITIVE = range(2)  # of each value: where its run starts or -1, and its positive rows


@helper
def _list_runs(
    order: Ints, starts: Ints, places: Ints, b: Floats, total: float, positive_left: int,
    runs: Ints, by_value: Ints,
) -> int:  # fmt: skip
    """Write a run for each value that the parent meets, but for its bin; return their room."""
    count, commonest = len(starts) - 1, 0
    for g in range(count):
        if starts[g + 1] - starts[g] > starts[commonest + 1] - starts[commonest]:
            commonest = g
    rows_left, squares_left, head = len(b), total, 0
    for turn in range(1, count + 1):
        g = commonest + turn - count * (commonest + turn >= count)  # the commonest comes last
        start = stop = head + HEADER
        positive, is_rest = 0, g == commonest and squares_left > _SUBSTANTIAL * total
        for rank in range(starts[g], starts[g + 1] if rows_left and not is_rest else 0):
            place = runs[np.uint32(stop)] = places[np.uint32(order[np.uint32(rank)])]
            stop += place >= 0
        for i in range(start, stop):
            value = b[np.uint32(runs[np.uint32(i)])]
            positive, squares_left = positive + (value > 0.0), squares_left - value * value
        by_value[g, _HEAD], by_value[g, _POSITIVE] = -1, positive_left if is_rest else positive
        if stop > start or is_rest:
            runs[head + 1], runs[head + 2] = order[starts[g]], stop - start
            by_value[g, _HEAD], head = head, stop
        rows_left, positive_left = rows_left - (stop - start), positive_left - positive
    return head


@kernel
def place_runs(
    x: Data,
    sorted_rows: RowCube,
    sorted_at: Longs,
    rows: RowVector,
    b: Vector,
    end: int,
    first: int,
    gap: int,
    count_top_ties: bool,
    linear: Flags,
    layout: LongMatrix,
    bins: RowVector,
    knots: Matrix,
    lines: Matrix,
    used: Longs,
    places: RowVector,
    by_value: LongMatrix,
) -> None:
    """Do as `place_knots` for the other predictors, whose RUNS are at first their distinct values.

    `places` (n,) and `by_value` (values, 2) are scratch.
    """
    for row in range(len(places)):
        places[row] = -1
    total, positive = 0.0, 0
    for i in range(len(rows)):
        places[np.uint32(rows[i])] = i
        total, positive = total + b[i] * b[i], positive + (b[i] > 0.0)
    for j in range(len(layout)):
        distinct = layout[j, RUNS]
        if not distinct:
            continue
        values, order = x[layout[j, COLUMN]], sorted_rows[sorted_at[j], 0]
        starts = sorted_rows[sorted_at[j], 1, : distinct + 1]
        cuts, runs = knots[KNOT, used[0] :], bins[used[1] :]
        room = _list_runs(order, starts, places, b, total, positive, runs, by_value)
        highest = distinct - 1
        while by_value[highest, _HEAD] < 0:
            highest -= 1
        top = lines[j, TOP] = values[order[starts[highest]]]

        # A positive row counts, and its knot is the value just below it: its own, unless it is
        # the first of its value. Under the top value the hinge would be all zero.
        lowest = ceiling = top - 2e-15 * abs(top)  # the lowest knot so far
        count, wait, met = 0, len(places) + 1 if linear[layout[j, COLUMN]] else first, 0
        for g in range(highest, -1, -1):
            if by_value[g, _HEAD] < 0:
                continue
            start, counted = starts[g], by_value[g, _POSITIVE]
            is_first_counted = False
            for rank in range(start, min(max(start, end) + 1, starts[g + 1])):
                is_positive = places[order[rank]] >= 0 and b[places[order[rank]]] > 0.0
                counted, is_first_counted = counted - is_positive, is_positive and rank > end
            runs[by_value[g, _HEAD]], met = count, met + 1
            for below in range(2):
                cut = values[order[max(0, start - below)]]
                if count_top_ties or cut < ceiling:
                    wait -= int(is_first_counted) if below else counted
                if wait <= 0:
                    wait = gap - -wait % gap
                    if cut < lowest:  # a repeated knot could never lead
                        lowest = cuts[count] = cut
                        count += 1
        layout[j, COUNT], layout[j, FIRST_KNOT], layout[j, FIRST_BIN] = count, used[0], used[1]
        layout[j, RUNS], used[0], used[1] = met, used[0] + count, used[1] + room
