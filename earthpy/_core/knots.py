"""Kernels of the knot search, for one parent b and a block of predictors.

For a predictor x and a knot t, let c = b (x - t)+ and l = b x. The gain of adding them needs only
c.c, c.l, c.y, l.l and l.y after the model is projected out. Each new orthonormal column q lowers
those by products of c.q, l.q and q.y, whatever the model's size, so they are kept between steps.

To find c.q for all knots at once, each row of the parent is assigned a bin: the interval between
two knots that holds its x. One pass in row order adds b q and b q x into the bins, and running
sums over the bins, from the highest knot down, finish the job.

Shapes, for w predictors, m non-zero rows and at most K knots:

- ``bins`` (w, m) and ``counts`` (w,): each row's bin, and the number of knots.
- ``knots`` (w, 4 + responses, K): rows KNOT, CC, CL, SPREAD, then c.y from CY on.
- ``lines`` (w, 4 + responses): entries TOP, CENTRE, LL, LL_START, then l.y from LY on.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from earthpy._core.arrays import (
    Cube,
    Data,
    Floats,
    Ints,
    Longs,
    Matrix,
    RowMatrix,
    RowVector,
    Vector,
)
from earthpy._core.jit import helper, kernel

KNOT, CC, CL, SPREAD, CY = range(5)  # SPREAD is c.c about the mean
TOP, CENTRE, LL, LL_START, LY = range(5)  # TOP is the largest x under the parent
LINE_GAIN, KNOT_GAIN, CUT = range(3)  # columns of `found`

# Gains this close, relatively, are ties, and the earlier candidate stays.
TIE = 1e-10
# A sum of squares that subtraction has brought below this share of its start is rounding error.
NOISE = 1e-11


@kernel
def start_sums(
    x: Data,
    columns: Longs,
    rows: RowVector,
    b: Vector,
    bins: RowMatrix,
    counts: Longs,
    knots: Cube,
    lines: Matrix,
    sums: Matrix,
) -> None:
    """Write c.c, c.l and l.l for an empty model, with l centred to keep them small."""
    for j in range(len(columns)):
        values, bin_of, count, top = x[columns[j]], bins[j], counts[j], lines[j, TOP]
        cuts = knots[j, KNOT]
        for k in range(count + 1):
            sums[k, 0] = sums[k, 1] = sums[k, 2] = 0.0
            sums[k, 3] = cuts[k] if k < count else cuts[k - 1] if k else top
        for i in range(len(rows)):
            at = np.uint32(bin_of[i])
            square, rise = b[i] * b[i], values[np.uint32(rows[i])] - sums[at, 3]
            add_four(sums, at, square, square * rise, square * rise * rise, 0.0)
        # Moments about each knot in turn. All that is added is positive, so nothing cancels.
        s0 = s1 = s2 = 0.0
        previous = top
        for k in range(count + 1):
            step, previous = previous - sums[k, 3], sums[k, 3]
            s2 += step * (2.0 * s1 + step * s0) + sums[k, 2]
            s1 += step * s0 + sums[k, 1]
            s0 += sums[k, 0]
            if k < count:
                knots[j, CC, k], knots[j, CL, k] = s2, s1
        centre = lines[j, CENTRE] = previous + s1 / s0
        lines[j, LL], lines[j, LL_START] = s2 - s1 * s1 / s0, s2
        for k in range(count):
            knots[j, CL, k] = knots[j, CC, k] + (cuts[k] - centre) * knots[j, CL, k]


_FOUR = ir.VectorType(ir.DoubleType(), 4)


def _row_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _FOUR.as_pointer()), [args[1]])


@intrinsic  # type: ignore[untyped-decorator]
def _add_four_at_once(context: Any, sums: Any, row: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Compile ``sums[row] += a, b, c, d`` to one vector addition, which LLVM does not find."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target, addend = _row_address(context, builder, signature, args), _FOUR(ir.Undefined)
        for lane in range(4):
            addend = builder.insert_element(addend, args[2 + lane], ir.IntType(32)(lane))
        builder.store(builder.fadd(builder.load(target, align=8), addend), target, align=8)

    return types.void(sums, row, a, b, c, d), emit


def _add_four_in_python(sums: Floats, row: Any, a: float, b: float, c: float, d: float) -> None:
    sums[row] += a, b, c, d


add_four = _add_four_in_python if config.DISABLE_JIT else _add_four_at_once


@helper
def _dot_hinges(
    values: Floats, rows: Ints, u: Floats, v: Floats, bin_of: Ints, top: float, sums: Floats
) -> None:
    """Add `u` and `v`, plain and times x - top, into the zeroed bins."""
    for k in range(len(sums)):
        sums[k, 0] = sums[k, 1] = sums[k, 2] = sums[k, 3] = 0.0
    for i in range(len(rows)):
        # An unsigned index needs no check for being negative.
        drop = values[np.uint32(rows[i])] - top
        add_four(sums, bin_of[i], u[i], v[i], u[i] * drop, v[i] * drop)


@helper
def _lower(totals: Floats, dots: Floats, amount: float) -> None:
    for k in range(len(dots)):
        totals[k] -= dots[k] * amount


@kernel
def absorb(
    x: Data,
    columns: Longs,
    rows: RowVector,
    b: Vector,
    vectors: Matrix,
    z: Matrix,
    start: int,
    stop: int,
    bins: RowMatrix,
    counts: Longs,
    knots: Cube,
    lines: Matrix,
    sums: Matrix,
    pair: Matrix,
    dotted: Matrix,
) -> None:
    """Bring `knots` and `lines` up to date with ``vectors[start:stop]``, two at a time.

    The first vectors are the responses, whose dots are stored; the rest are projected out.
    `sums`, `pair` and `dotted` are scratch; an empty `pair` says that b is 1 on every row.
    """
    responses = z.shape[1]
    for first in range(start, stop, 2):
        u, v = vectors[first], vectors[min(first + 1, stop - 1)]
        if pair.shape[1]:
            for i in range(len(rows)):
                row = np.uint32(rows[i])
                pair[0, i], pair[1, i] = b[i] * u[row], b[i] * v[row]
            u, v = pair[0], pair[1]
        for j in range(len(columns)):
            count, table, line, top = counts[j], knots[j], lines[j], lines[j, TOP]
            _dot_hinges(x[columns[j]], rows, u, v, bins[j], top, sums[: count + 1])
            u0 = v0 = u1 = v1 = 0.0
            for k in range(count + 1):
                u0, v0, u1, v1 = u0 + sums[k, 0], v0 + sums[k, 1], u1 + sums[k, 2], v1 + sums[k, 3]
                depth = top - (table[KNOT, k] if k < count else line[CENTRE])
                dotted[0, k] = u1 + depth * u0
                dotted[1, k] = v1 + depth * v0
            for lane in range(min(2, stop - first)):
                q, dots, lq = first + lane - responses, dotted[lane, :count], dotted[lane, count]
                if q < 0:
                    line[LY + first + lane] = lq
                    for k in range(count):
                        table[CY + first + lane, k] = dots[k]
                    continue
                line[LL] -= lq * lq
                squares = table[CC]
                for k in range(count):
                    squares[k] -= dots[k] * dots[k]
                _lower(table[CL], dots, lq)
                for r in range(responses):
                    line[LY + r] -= lq * z[q, r]
                    _lower(table[CY + r], dots, z[q, r])
                if q == 0:
                    for k in range(count):
                        table[SPREAD, k] = squares[k]


@kernel
def best_knots(
    columns: Longs,
    counts: Longs,
    knots: Cube,
    lines: Matrix,
    never_new: int,
    line_floor: float,
    paired_tol: float,
    single_tol: float,
    cap: float,
    margin: float,
    found: Matrix,
) -> None:
    """Write each predictor's linear gain, best knot gain and cut to `found`; -1 means none."""
    responses = lines.shape[1] - LY
    for j in range(len(columns)):
        table, line, out = knots[j], lines[j], found[columns[j]]
        new = columns[j] != never_new and line[LL] > max(line_floor, NOISE * line[LL_START])
        inverse, tol = (1.0 / line[LL], paired_tol) if new else (0.0, single_tol)
        line_gain = 0.0
        for r in range(responses):
            line_gain += line[LY + r] ** 2 * inverse
        out[LINE_GAIN], out[KNOT_GAIN] = line_gain if new else -1.0, -1.0
        needed = line_gain * TIE + margin  # of the hinge, on top of the linear gain
        for k in range(counts[j]):
            slope = table[CL, k] * inverse
            left, fit = table[CC, k] - slope * table[CL, k], 0.0
            for r in range(responses):
                fit += (table[CY + r, k] - slope * line[LY + r]) ** 2
            if fit > needed * left and left > tol * table[SPREAD, k] and left > 0.0:
                gain = line_gain + fit / left
                if gain < cap:
                    out[KNOT_GAIN], out[CUT] = gain, table[KNOT, k]
                    needed = gain * (1.0 + TIE) + margin - line_gain


@kernel
def challenge(
    found: Matrix, discounts: Vector, leading: float, margin: float
) -> tuple[int, bool, float, float, int]:
    """Try one parent's candidates, in order, against the `leading` gain.

    Returns the column that now leads (-1 if none does), whether with a knot, the leading gain,
    the parent's own best gain, and the last column that led with a knot.
    """
    column, with_knot, parent_best, last_knot = -1, False, -1.0, -1
    for j in range(len(found)):
        for kind in (LINE_GAIN, KNOT_GAIN):
            if found[j, kind] < 0.0:
                continue
            gain = found[j, kind] * discounts[j]
            parent_best = max(parent_best, gain)
            if gain > leading * (1.0 + TIE) + (margin if kind == KNOT_GAIN else 0.0):
                column, with_knot, leading = j, kind == KNOT_GAIN, gain
                if with_knot:
                    last_knot = j
    if column >= 0:
        leading /= discounts[column]
    return column, with_knot, leading, parent_best, last_knot
