"""Sums over the rows that are at risk at each event time, with Efron's rule for ties.

Event times are numbered. A row is at risk at those above its entry, up to its exit. Where no row
is at risk, as between strata, the running sums start again, so that none inherits rounding.
"""

import math

from earthpy._core.arrays import Longs, Matrix, Vector
from earthpy._core.jit import kernel

# The columns of a table with a row for each time. After Efron, the k-th of d tied events meets a
# risk set less k / d of their own risk. With q the share that is left, and w their mean weight:
ROWS, RISK = 0, 1  # at risk
EVENTS, WEIGHT, OWN = 2, 3, 4  # the events' number, weight and risk
HAZARD, EXCUSED = 5, 6  # the sums of w / q and of w (k / d) / q, over RISK
CUMULATIVE = 7  # of HAZARD
LOG_RISK = 8  # the mean log of the risk that an event meets, over the least that it could
SQUARES, MIXED, OWN_SQUARES = 9, 10, 11  # the sums of w / q^2 times 1, k / d and (k / d)^2
WIDTH = 12


@kernel
def tally(risks: Vector, events: Vector, exits: Longs, entries: Longs, table: Matrix) -> None:
    """Fill a `table` of zeros. `risks` and `events` are weighted."""
    for i in range(len(risks)):
        last, before = table[exits[i]], table[entries[i]]
        last[ROWS] += 1.0
        last[RISK] += risks[i]
        before[ROWS] -= 1.0
        before[RISK] -= risks[i]
        if events[i] > 0:
            last[EVENTS] += 1.0
            last[WEIGHT] += events[i]
            last[OWN] += risks[i]
    rows, risk = 0.0, 0.0
    for t in range(len(table) - 1, -1, -1):
        time = table[t]
        rows += time[ROWS]
        risk = max(risk + time[RISK], time[OWN]) if rows else 0.0
        time[ROWS], time[RISK], count = rows, risk, time[EVENTS]
        for k in range(int(count)):
            gone, weight = k / count, time[WEIGHT] / count
            left = risk - gone * time[OWN]
            hazard, square = weight / left, weight * (risk / left) ** 2
            time[HAZARD] += hazard
            time[EXCUSED] += gone * hazard
            time[LOG_RISK] -= math.log(hazard * (count - k)) / count
            time[SQUARES] += square
            time[MIXED] += gone * square
            time[OWN_SQUARES] += gone * gone * square
    total = 0.0
    for t in range(len(table)):
        total = total + table[t, HAZARD] if table[t, ROWS] else 0.0
        table[t, CUMULATIVE] = total


@kernel
def expect(
    risks: Vector, events: Vector, exits: Longs, entries: Longs, table: Matrix, out: Matrix
) -> None:
    """Write each row's expected events to ``out[0]``, and the LOG_RISK at its exit to the next."""
    for i in range(len(risks)):
        last = table[exits[i]]
        hazard = last[CUMULATIVE] - table[entries[i], CUMULATIVE]
        out[0, i] = risks[i] * max(hazard - last[EXCUSED] * (events[i] > 0), 0.0)
        out[1, i] = last[LOG_RISK]


@kernel
def add_by_time(values: Matrix, rows: Longs, amounts: Vector, times: Longs, out: Matrix) -> None:
    """Add some `rows` of each of the `values`, times their `amounts`, at their `times`."""
    for j in range(len(values)):
        column, total = values[j], out[j]
        for k in range(len(rows)):
            total[times[k]] += amounts[k] * column[rows[k]]


@kernel
def run_back(carries: Vector, scales: Vector, sums: Matrix) -> None:
    """Replace `sums` by their running totals from the end, times `scales`; 0 `carries` restart."""
    for j in range(len(sums)):
        row, total = sums[j], 0.0
        for t in range(len(row) - 1, -1, -1):
            total = (total + row[t]) * carries[t]
            row[t] = total * scales[t]


@kernel
def weigh_below(ranks: Longs, changes: Vector, tree: Vector, out: Matrix) -> None:
    """Take steps that change the weight at a rank from 1, in Fenwick's `tree` of zeros.

    A step that changes nothing writes to `out` the weight below its rank, up to it, and in all.
    """
    for step in range(len(ranks)):
        if changes[step]:
            k = ranks[step]
            while k < len(tree):
                tree[k] += changes[step]
                k += k & -k
            continue
        for side in range(3):
            k, total = len(tree) - 1 if side == 2 else ranks[step] - 1 + side, 0.0
            while k > 0:
                total += tree[k]
                k -= k & -k
            out[side, step] = total
