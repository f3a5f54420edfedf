"""Kernels of the knot search, for one parent b and a block of predictors.

For a predictor x and a knot t, let c = b (x - t)+ and l = b x. The gain of adding them needs only
c.c, c.l, c.y, l.l and l.y after the model is projected out. Each new orthonormal column q lowers
those by products of c.q, l.q and q.y, whatever the model's size, so they are kept between steps.

To find c.q for all knots at once, each row of the parent is assigned a bin: the interval between
two knots that holds its x. One pass in row order adds b q and b q x into the bins, and running
sums over the bins, from the highest knot down, finish the job.

A predictor with few distinct values lists the parent's rows in *runs* of one value instead, and a
run enters its bin as a single row would. The rows of the commonest value need not even be listed,
since their sum is what the others leave of the total. So a dummy costs only its ones.

Shapes, for w predictors and m non-zero rows:

- ``layout`` (w, 5): each predictor's COLUMN of x, its COUNT of knots, where its knots and its bins
  start, and its number of RUNS.
- ``bins``: for each predictor, the bins of the m rows. Or else, for each run, a `HEADER` and the
  places of its rows among the m. A last run of length 0 stands for all the rows that are left.
- ``knots`` (4 + responses, all knots): rows KNOT, CC, CL, SPREAD, then c.y from CY on.
- ``lines`` (w, 4 + responses): entries TOP, CENTRE, LL, LL_START, then l.y from LY on.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from earthpy._core.arrays import Data, Floats, Ints, LongMatrix, Matrix, RowVector, Vector
from earthpy._core.jit import helper, kernel, summing_helper

KNOT, CC, CL, SPREAD, CY = range(5)  # SPREAD is c.c about the mean
TOP, CENTRE, LL, LL_START, LY = range(5)  # TOP is the largest x under the parent
LINE_GAIN, KNOT_GAIN, CUT = range(3)  # columns of `found`
COLUMN, COUNT, FIRST_KNOT, FIRST_BIN, RUNS = range(5)
HEADER = 3  # a run's bin, a row of x that has its value, and its length

# Gains this close, relatively, are ties, and the earlier candidate stays.
TIE = 1e-10
# A sum of squares that subtraction has brought below this share of its start is rounding error.
NOISE = 1e-11


@kernel
def start_sums(
    x: Data,
    rows: RowVector,
    b: Vector,
    layout: LongMatrix,
    bins: RowVector,
    knots: Matrix,
    lines: Matrix,
    sums: Matrix,
) -> None:
    """Write c.c, c.l and l.l for an empty model, with l centred to keep them small."""
    total = 0.0
    for i in range(len(b)):
        total += b[i] * b[i]
    for j in range(len(layout)):
        values, count, top = x[layout[j, COLUMN]], layout[j, COUNT], lines[j, TOP]
        bin_of, first = bins[layout[j, FIRST_BIN] :], layout[j, FIRST_KNOT]
        cuts, squares, along = knots[KNOT, first:], knots[CC, first:], knots[CL, first:]
        for k in range(count + 1):
            sums[k, 0] = sums[k, 1] = sums[k, 2] = 0.0
            sums[k, 3] = cuts[k] if k < count else cuts[k - 1] if k else top
        for i in range(0 if layout[j, RUNS] else len(rows)):
            at = np.uint32(bin_of[i])
            square, rise = b[i] * b[i], values[np.uint32(rows[i])] - sums[at, 3]
            add_four(sums, at, square, square * rise, square * rise * rise, 0.0)
        left, stop = total, 0
        for _ in range(layout[j, RUNS]):
            run, start = bin_of[stop], stop + HEADER
            rise, stop = values[bin_of[stop + 1]] - sums[run, 3], start + bin_of[stop + 2]
            square = 0.0 if stop > start else left
            for i in range(start, stop):
                square += b[np.uint32(bin_of[np.uint32(i)])] ** 2
            left -= square
            add_four(sums, run, square, square * rise, square * rise * rise, 0.0)
        # Moments about each knot in turn. All that is added is positive, so nothing cancels.
        s0 = s1 = s2 = 0.0
        previous = top
        for k in range(count + 1):
            step, previous = previous - sums[k, 3], sums[k, 3]
            s2 += step * (2.0 * s1 + step * s0) + sums[k, 2]
            s1 += step * s0 + sums[k, 1]
            s0 += sums[k, 0]
            if k < count:
                squares[k], along[k] = s2, s1
        centre = lines[j, CENTRE] = previous + s1 / s0
        lines[j, LL], lines[j, LL_START] = s2 - s1 * s1 / s0, s2
        for k in range(count):
            along[k] = squares[k] + (cuts[k] - centre) * along[k]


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
def _add_rows(
    values: Floats, rows: Ints, u: Floats, v: Floats, bin_of: Ints, top: float, sums: Floats
) -> None:
    """Add each row's `u` and `v`, plain and times x - top, into its bin."""
    for i in range(len(rows)):
        # An unsigned index needs no check for being negative.
        drop = values[np.uint32(rows[i])] - top
        add_four(sums, bin_of[i], u[i], v[i], u[i] * drop, v[i] * drop)


@helper
def _add_runs(
    values: Floats, count: int, u: Floats, v: Floats, u_left: float, v_left: float, runs: Ints,
    top: float, sums: Floats,
) -> None:  # fmt: skip
    """Do the same for `count` runs, given the totals of `u` and `v`."""
    stop = 0
    for _ in range(count):
        run, drop, start = runs[stop], values[runs[stop + 1]] - top, stop + HEADER
        stop = start + runs[stop + 2]
        u_sum, v_sum = (0.0, 0.0) if stop > start else (u_left, v_left)
        for i in range(start, stop):
            place = np.uint32(runs[np.uint64(i)])
            u_sum, v_sum = u_sum + u[place], v_sum + v[place]
        u_left, v_left = u_left - u_sum, v_left - v_sum
        add_four(sums, run, u_sum, v_sum, u_sum * drop, v_sum * drop)


@summing_helper
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@helper
def _lower(totals: Floats, u: Floats, v: Floats, of_u: float, of_v: float) -> None:
    for k in range(len(u)):
        totals[k] = totals[k] - u[k] * of_u - v[k] * of_v


@kernel
def absorb(
    x: Data,
    rows: RowVector,
    b: Vector,
    vectors: Matrix,
    z: Matrix,
    start: int,
    stop: int,
    layout: LongMatrix,
    bins: RowVector,
    knots: Matrix,
    lines: Matrix,
    sums: Matrix,
    pair: Matrix,
    dotted: Matrix,
) -> None:
    """Bring `knots` and `lines` up to date with ``vectors[start:stop]``, two at a time.

    The first vectors are the responses, whose dots are stored; the rest are projected out.
    `sums`, `pair` and `dotted` are scratch; an empty `pair` says that b is 1 on every row.
    """
    responses, runs = z.shape[1], 0
    for j in range(len(layout)):
        runs += layout[j, RUNS]
    for first in range(start, stop, 2):
        bu, bv, q = vectors[first], vectors[min(first + 1, stop - 1)], first - responses
        if pair.shape[1]:
            for i in range(len(rows)):
                row = np.uint32(rows[i])
                pair[0, i], pair[1, i] = b[i] * bu[row], b[i] * bv[row]
            bu, bv = pair[0], pair[1]
        u_total, v_total = (_sum(bu), _sum(bv)) if runs else (0.0, 0.0)
        has_u, has_v = 1.0 * (q >= 0), 1.0 * (q >= -1 and first + 1 < stop)  # a column in its lane
        for j in range(len(layout)):
            values, count, line = x[layout[j, COLUMN]], layout[j, COUNT], lines[j]
            bin_of, at, top = bins[layout[j, FIRST_BIN] :], layout[j, FIRST_KNOT], line[TOP]
            for k in range(count + 1):
                sums[k, 0] = sums[k, 1] = sums[k, 2] = sums[k, 3] = 0.0
            if layout[j, RUNS]:
                _add_runs(values, layout[j, RUNS], bu, bv, u_total, v_total, bin_of, top, sums)
            else:
                _add_rows(values, rows, bu, bv, bin_of, top, sums)
            cuts, squares = knots[KNOT, at:], knots[CC, at:]
            u, v, u0, v0, u1, v1 = dotted[0, :count], dotted[1, :count], 0.0, 0.0, 0.0, 0.0
            for k in range(count):
                u0, v0, u1, v1 = u0 + sums[k, 0], v0 + sums[k, 1], u1 + sums[k, 2], v1 + sums[k, 3]
                depth = top - cuts[k]
                u[k], v[k] = u1 + depth * u0, v1 + depth * v0
            u0, v0, depth = u0 + sums[count, 0], v0 + sums[count, 1], top - line[CENTRE]
            lu, lv = u1 + sums[count, 2] + depth * u0, v1 + sums[count, 3] + depth * v0
            for lane in range(min(2, stop - first, 1 - q)):  # a response, or the intercept
                dots, is_response = dotted[lane], q + lane < 0
                stored = knots[CY + first + lane if is_response else SPREAD, at:]
                for k in range(count):
                    stored[k] = dots[k] if is_response else squares[k] - dots[k] * dots[k]
                if is_response:
                    line[LY + first + lane] = lv if lane else lu
            if not (has_u or has_v):
                continue
            line[LL] = line[LL] - has_u * lu * lu - has_v * lv * lv
            for k in range(count):
                squares[k] = squares[k] - has_u * u[k] * u[k] - has_v * v[k] * v[k]
            _lower(knots[CL, at:], u, v, has_u * lu, has_v * lv)
            for r in range(responses):
                zu, zv = z[q, r] if has_u else 0.0, z[q + 1, r] if has_v else 0.0
                line[LY + r] = line[LY + r] - lu * zu - lv * zv
                _lower(knots[CY + r, at:], u, v, zu, zv)


@kernel
def best_knots(
    layout: LongMatrix,
    knots: Matrix,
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
    for j in range(len(layout)):
        line, column, first = lines[j], layout[j, COLUMN], layout[j, FIRST_KNOT]
        new = column != never_new and line[LL] > max(line_floor, NOISE * line[LL_START])
        inverse, tol = (1.0 / line[LL], paired_tol) if new else (0.0, single_tol)
        out, line_gain = found[column], 0.0
        for r in range(responses):
            line_gain += line[LY + r] ** 2 * inverse
        out[LINE_GAIN], out[KNOT_GAIN] = line_gain if new else -1.0, -1.0
        needed = line_gain * TIE + margin  # of the hinge, on top of the linear gain
        for place in range(first, first + layout[j, COUNT]):
            k = np.uint64(place)
            slope = knots[CL, k] * inverse
            left = knots[CC, k] - slope * knots[CL, k]
            fit = (knots[CY, k] - slope * line[LY]) ** 2
            for r in range(1, responses):
                fit += (knots[CY + r, k] - slope * line[LY + r]) ** 2
            if fit > needed * left and left > tol * knots[SPREAD, k] and left > 0.0:
                gain = line_gain + fit / left
                if gain < cap:
                    out[KNOT_GAIN], out[CUT] = gain, knots[KNOT, k]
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
