"""Kernels of the search for a short formula: the best factor by which to multiply a parent.

Rows are binned as in `ramps`, and a row counts as lying at its bin's centre. Each response has a
weighted least-squares problem on the same terms. A candidate c = p f, of the parent p and a factor
f, lowers its sum of squares by exactly

    pull^2 / (square - |coordinates|^2 + ridge),

where the pull is c's sum with the residual, the square is its sum with itself, and the coordinates
are its sums with an orthonormal basis of the present terms. A `u` holds those three for each
response in turn. Sums by bin give it for every ramp, step and set of levels.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from earthpy._core.arrays import (
    BinMatrix,
    Cube,
    Floats,
    Ints,
    LongMatrix,
    Matrix,
    RowVector,
    Vector,
)
from earthpy._core.jit import summing_helper, summing_kernel
from earthpy._core.ramps import CENTRES, FALLING, GAP, NONE, RISING, SCALED, SUBSET

LANES = 8  # the rows of `table`, `mixing`, `sums` and `lanes`, and the parts of a u, are so padded
SQUARE, PULL = -LANES, 1 - LANES  # from the end of one response's part of a u
GAIN, KIND, LOW, HIGH = range(4)  # columns of `found`; a step has one knot for both its ends
COLUMN, FIRST, LAST, WAY = range(4)  # columns of `asked`: a predictor, its room, and any kind
# Entries of `rules`: the length of a response's part of a u, the ridge, the least sum of a
# candidate's squares, whether ramps are steps, and what each further level of a set must gain.
PART, RIDGE, LEAST, STEPS, PRICE = range(5)
_ROUGH_BINS = 12
_COARSE = 12  # knots, among all pairs of which the search for a ramp begins
_CLEARLY = 1.0 + 1e-9  # see `ramps`


_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def _add_at_once(context: Any, out: Any, values: Any, start: Any, amount: Any) -> Any:
    """Compile `_add_in_python` to vector operations. LLVM's own loops are slow when so short."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target, source = (
            _address(context, builder, signature.args[k], args[k], args[2]) for k in (0, 1)
        )
        amounts = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            amounts = builder.insert_element(amounts, args[3], ir.IntType(32)(lane))
        added = builder.fmul(builder.load(source, align=8), amounts)
        builder.store(builder.fadd(builder.load(target, align=8), added), target, align=8)

    return types.void(out, values, types.int64, types.float64), emit


def _add_in_python(out: Floats, values: Floats, start: int, amount: float) -> None:
    out[start : start + LANES] += amount * values[start : start + LANES]


_add_lanes = _add_in_python if config.DISABLE_JIT else _add_at_once


@summing_helper
def _gain(u: Floats, rules: Floats) -> float:
    """Return a candidate's gain, or 0 if it touches too little."""
    gain, size, part, start = 0.0, 0.0, int(rules[PART]), 0
    while start < len(u):
        inside = 0.0
        for first in range(start, start + part - LANES, LANES):
            for lane in range(LANES):
                inside += u[np.uint32(first + lane)] ** 2
        start += part
        square, pull = u[start + SQUARE], u[start + PULL]
        gain += pull * pull / (max(square - inside, 0.0) + rules[RIDGE])
        size += square
    return gain if size >= rules[LEAST] else 0.0


@summing_helper
def _offer(best: Floats, gain: float, kind: int, low: int, high: int) -> bool:
    if not gain > best[GAIN] * _CLEARLY:
        return False
    best[GAIN], best[KIND], best[LOW], best[HIGH] = gain, kind, low, high
    return True


@summing_helper
def _try_ramp(
    low: int, high: int, way: int, knots: Floats, hinges: Floats, moments: Floats, rules: Floats,
    best: Floats,
) -> None:  # fmt: skip
    """Offer the ramps between two knots, or if those are the same, the steps at it."""
    a, b, total, u = hinges[low], hinges[high], hinges[-2], hinges[-1]
    foot, part = knots[low], int(rules[PART])
    rate = 1.0 / (knots[high] - foot) if low < high else 0.0
    from_a = rate if low < high else 1.0
    for kind in (RISING, FALLING):
        if way not in (kind, NONE):
            continue
        sign, whole = (1.0, 0.0) if kind == RISING else (-1.0, 1.0)
        for start in range(0, len(u), LANES):
            for lane in range(LANES):
                u[np.uint32(start + lane)] = 0.0
            _add_lanes(u, total, start, whole)
            _add_lanes(u, a, start, sign * from_a)
            _add_lanes(u, b, start, -sign * rate)
        # So far each square is the sum of f, which exceeds that of f f by that of f (1 - f).
        for r in range(moments.shape[1] // 3):
            inside = moments[low, 3 * r] - moments[high, 3 * r]
            along = moments[low, 3 * r + 1] - moments[high, 3 * r + 1]
            far = moments[low, 3 * r + 2] - moments[high, 3 * r + 2]
            square = (far - foot * (2 * along - foot * inside)) * rate * rate
            u[(r + 1) * part + SQUARE] -= min(
                max((along - foot * inside) * rate - square, 0.0), inside / 4
            )
        _offer(best, _gain(u, rules), kind, low, high)


@summing_helper
def _try_knots(
    by_bin: Floats, knots: Floats, centres: Floats, free: Ints, way: int, rules: Floats,
    hinges: Floats, moments: Floats, best: Floats,
) -> None:  # fmt: skip
    """Search the `free` knots: some pairs, and then each end in turn with the other held.

    `hinges` gets the u of each knot's hinge or step, and `moments` the sums above it of the
    parent's square times 1, x and x x.
    """
    count, total, here, part = len(knots), hinges[-2], hinges[-1], int(rules[PART])
    for k in range(len(total)):
        total[k] = here[k] = 0.0
    for k in range(moments.shape[1]):
        moments[count - 1, k] = 0.0
    for t in range(count - 1, -1, -1):
        out, u, c, latest = hinges[t], by_bin[t], centres[t], total if rules[STEPS] else here
        span, near = (knots[t] - knots[t - 1], c - knots[t - 1]) if t else (0.0, 0.0)
        for start in range(0, len(u), LANES):
            for lane in range(LANES):
                out[np.uint32(start + lane)] = 0.0
            _add_lanes(out, latest, start, 1.0)
            _add_lanes(here, total, start, span)
            _add_lanes(here, u, start, near)
            _add_lanes(total, u, start, 1.0)
        for r in range(moments.shape[1] // 3 if t else 0):
            square = u[(r + 1) * part + SQUARE]
            for power in range(3):
                moments[t - 1, 3 * r + power] = moments[t, 3 * r + power] + square
                square *= c
    if rules[STEPS]:
        for t in free:
            _try_ramp(t, t, way, knots, hinges, moments, rules, best)
        return
    size = len(free)
    stride = (size + _COARSE - 1) // _COARSE
    for a in range(size - 1):
        _try_ramp(free[a], free[a + 1], way, knots, hinges, moments, rules, best)
        for b in range(size - 1, a + 1 if a % stride == 0 else size, -stride):
            _try_ramp(free[a], free[b], way, knots, hinges, moments, rules, best)
    for turn in range(6 if stride > 1 and best[KIND] != NONE else 0):
        before, held, kind = best[GAIN], int(best[HIGH if turn % 2 else LOW]), int(best[KIND])
        for t in free:
            if t != held:
                _try_ramp(min(t, held), max(t, held), kind, knots, hinges, moments, rules, best)
        if turn and best[GAIN] == before:
            break


@summing_helper
def _try_levels(
    by_bin: Floats, count: int, rules: Floats, scratch: Floats, inside: Floats, best: Floats,
    members: Floats,
) -> None:  # fmt: skip
    """Start from a few sets of levels, and move any one level that helps in or out.

    The starts are the level that gains most, those that pull its way, and the rest of each.
    """
    u, trial, top, leader = scratch[-2], scratch[-1], 0.0, 0
    for t in range(count):
        gain = _gain(by_bin[t], rules)
        top, leader = (gain, t) if gain > top * _CLEARLY else (top, leader)
    for start in range(4):
        size = 0
        for k in range(len(u)):
            u[k] = 0.0
        for t in range(count):
            along = 0.0
            for k in range(int(rules[PART]) + PULL, len(u), int(rules[PART])):
                along += by_bin[t, k] * by_bin[leader, k]
            inside[t] = (along > 0.0 if start < 2 else t == leader) != (start % 2 == 1)
            size += int(inside[t])
            for k in range(len(u)):
                u[k] += inside[t] * by_bin[t, k]
        listed = min(size, count - size)
        gain = _gain(u, rules) - rules[PRICE] * (listed - 1) if listed else -1e300
        for _ in range(8):
            before = gain
            for t in range(count):
                sign = 1 - 2 * int(inside[t])
                for k in range(len(u)):
                    trial[k] = u[k] + sign * by_bin[t, k]
                listed = min(size + sign, count - size - sign)
                new = _gain(trial, rules) - rules[PRICE] * (listed - 1)
                if listed and new > gain + 1e-9 * abs(gain):
                    gain, size, inside[t] = new, size + sign, inside[t] + sign
                    for k in range(len(u)):
                        u[k] = trial[k]
            if gain == before:
                break
        if _offer(best, gain, SUBSET, 0, 0):
            for t in range(count):
                members[t] = inside[t]


@summing_kernel
def best_factors(
    parent: Vector, weights: Matrix, targets: Matrix, table: Matrix, mixing: Cube, bins: BinMatrix,
    grid: Cube, shape: LongMatrix, free: LongMatrix, asked: LongMatrix, rules: Vector,
    found: Matrix, members: Matrix, rows: RowVector, sums: Matrix, by_bin: Matrix, hinges: Matrix,
    moments: Matrix,
) -> None:  # fmt: skip
    """Write the best factor in each predictor that is `asked` about to `found` and `members`.

    `table` is (rows, any number of terms). `mixing` (responses, terms, part) turns sums with the
    terms into the coordinates, and into what the fit takes off the pull of the target. `free`
    lists each predictor's knots that may be used, padded with a large number. The arrays from
    `rows` on are scratch.
    """
    size, part = 0, int(rules[PART])
    width = part - LANES
    for i in range(len(parent)):
        rows[size] = i
        size += parent[i] > 0.0
    for q in range(len(asked)):
        j, best = asked[q, COLUMN], found[q]
        count, bin_of = shape[j, 0], bins[j]
        for r in range(len(weights)):
            weight, target = weights[r], targets[r]
            for t in range(count + 1):
                for k in range(sums.shape[1]):
                    sums[t, k] = 0.0
            for place in range(size):
                row = np.uint32(rows[place])
                out, values, amount = sums[bin_of[row]], table[row], weight[row] * parent[row]
                for start in range(0, width, LANES):
                    _add_lanes(out, values, start, amount)
                out[width] += amount * parent[row]
                out[width + 1] += amount * target[row]
            for t in range(count + 1):
                u, raw = by_bin[t, r * part : (r + 1) * part], sums[t]
                for k in range(part):
                    u[k] = 0.0
                for k in range(mixing.shape[1] if raw[width] else 0):
                    for start in range(0, part, LANES):
                        _add_lanes(u, mixing[r, k], start, raw[k])
                u[SQUARE], u[PULL] = raw[width], raw[width + 1] - u[PULL]
        best[GAIN], best[KIND] = 0.0, NONE
        if shape[j, 1]:
            _try_levels(by_bin, count, rules, hinges, sums[:, 0], best, members[q])
        else:
            first, stop = 0, 0
            for t in free[j]:
                first, stop = first + (t < asked[q, FIRST]), stop + (t <= asked[q, LAST])
            _try_knots(
                by_bin, grid[SCALED, j, :count], grid[CENTRES, j], free[j, first:stop],
                asked[q, WAY], rules, hinges, moments, best,
            )  # fmt: skip
        _offer(best, _gain(by_bin[count], rules), GAP, 0, 0)


@summing_kernel
def add_rough_gains(
    parents: Matrix, weights: Vector, residuals: Matrix, bins: BinMatrix, shape: LongMatrix,
    ridge: float, out: Matrix, lanes: Matrix, sums: Matrix,
) -> None:  # fmt: skip
    """Add to `out` (predictors, parents) about what a factor gains beside each parent.

    Only the first rows count, as many as `lanes` has. `residuals` has one row, or one for each
    parent. The last two arrays are scratch, with two columns for each parent.
    """
    count, width, whole = len(parents), lanes.shape[1], sums[-1]
    for first in range(0, len(lanes), 64):
        for q in range(count):
            parent, residual = parents[q], residuals[q % len(residuals)]
            for i in range(first, min(first + 64, len(lanes))):
                lanes[i, q] = weights[i] * parent[i] * parent[i]
                lanes[i, count + q] = weights[i] * parent[i] * residual[i]
    for j in range(len(bins)):
        bin_of, is_factor = bins[j], shape[j, 1]
        parts = shape[j, 0] if is_factor else min(shape[j, 0], _ROUGH_BINS)
        scale = parts / shape[j, 0] * _CLEARLY
        for t in range(parts + 1):
            for k in range(width):
                sums[t, k] = 0.0
        for i in range(len(lanes)):
            total, values = sums[int(bin_of[i] * scale)], lanes[i]
            for start in range(0, width, LANES):
                _add_lanes(total, values, start, 1.0)
        for k in range(width):
            whole[k] = 0.0
        for t in range(parts + 1):
            for k in range(width):
                whole[k] += sums[t, k]
        for q in range(count):
            square, pull, most = 0.0, 0.0, 0.0
            for t in range(parts):
                square = sums[t, q] + (0.0 if is_factor else square)
                pull = sums[t, count + q] + (0.0 if is_factor else pull)
                share = square / (whole[q] + ridge)
                gain = (pull - share * whole[count + q]) ** 2 / (square * (1.0 - share) + ridge)
                most = most + 0.5 * gain if is_factor else max(most, gain)
            out[j, q] += most
