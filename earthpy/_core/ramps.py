"""Kernels of one stage of boosting: a few products of ramps, found on binned rows.

A stage grows as a tree does, but its splits are soft. A node is a product b of factors. Splitting
it by a factor f gives the term b f, which is also a node, and the node b (1 - f). Split number s
makes the nodes 2 s + 1 and 2 s + 2; node 0 is the constant.

A predictor's ``knots`` rise. Bin t holds the rows above knot t - 1 and up to knot t, and the bin
after the last knot's holds the missing rows. A factor's knots are its level codes. Every bin has
four sums over a node's rows: of h b b, and of g b for up to three responses, where g is the loss's
slope and h its curvature.
"""

import numpy as np

from earthpy._core.arrays import (
    BinMatrix,
    Cube,
    Data,
    Floats,
    Ints,
    LongMatrix,
    Longs,
    Matrix,
    RowMatrix,
    Vector,
)
from earthpy._core.jit import helper, kernel
from earthpy._core.knots import add_four

# Columns of `nodes`. The first five are its best split; LOW and HIGH number a ramp's knots.
GAIN, COLUMN, KIND, LOW, HIGH, SIZE, OPEN = range(7)
NONE, RISING, FALLING, SUBSET, GAP = range(5)  # kinds of split
# Entries of `rules`. `Style` says what the first six mean. LEAST is the curvature that each side of
# a split needs, and NOISE what a subset of levels pays for each log of the ways to choose it.
ROWS, COLUMNS, RIDGE, BREADTH, WEAKEST, DEGREE, LEAST, NOISE = range(8)
KNOTS, SCALED, CENTRES = range(3)  # layers of `grid`: the knots, those near 0 to 1, and bin means
CHUNK = 512
# Many splits tie exactly. The first wins, or else the processor's rounding would choose the model.
_CLEARLY = 1.0 + 1e-9


@helper
def _random(state: Ints) -> float:
    """Return the next number from 0 to 1 of SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15 - (1 << 64)
    z = np.uint64(state[0])
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@helper
def _gain(
    hf: float, hff: float, g: float, u: float, v: float, whole: Floats, ridge: float
) -> float:
    """Return what a factor f gains beside its node, given sums with f and the node's `whole`.

    `whole` has the reciprocal of the node's weight, and its three mean residuals.
    """
    g, u, v = g - hf * whole[1], u - hf * whole[2], v - hf * whole[3]
    return (g * g + u * u + v * v) / (max(hff - hf * hf * whole[0], 0.0) + ridge)


@helper
def _offer(best: Floats, gain: float, column: int, kind: int, low: int, high: int) -> bool:
    if not gain > best[GAIN] * _CLEARLY:
        return False
    best[GAIN], best[COLUMN], best[KIND], best[LOW], best[HIGH] = gain, column, kind, low, high
    return True


@helper
def _try_ramps(
    sums: Floats, grid: Floats, j: int, count: int, first: int, last: int, whole: Floats,
    rules: Floats, running: Floats, best: Floats,
) -> None:  # fmt: skip
    """Try ramps between the knots `first` and `last`, 1, 2, 4 and more knots wide."""
    knots, centres, ridge = grid[SCALED, j], grid[CENTRES, j], rules[RIDGE]
    for lane in range(9):
        running[0, lane] = 0.0
    for t in range(count):
        before, now, c = running[t], running[t + 1], centres[t]
        for lane in range(4):
            now[lane] = before[lane] + sums[t, lane]
            now[4 + lane] = before[4 + lane] + sums[t, lane] * c
        now[8] = before[8] + sums[t, 0] * c * c
    total, has_gaps, width = running[count], sums[count, 0] > 0.0, 1
    while width < 2 * (last - first):
        stride, favour = max(1, width // 2), min(1.0, width / (count - 1)) ** rules[BREADTH]
        for start in range((first - width) // stride * stride + stride, last, stride):
            low, high = max(start, first), min(start + width, last)
            a, b, foot = running[low + 1], running[high + 1], knots[low]
            rate, inside, along = 1.0 / (knots[high] - foot), b[0] - a[0], b[4] - a[4]
            hf = min(max((along - foot * inside) * rate, 0.0), inside)
            hff = min(max((b[8] - a[8] - foot * (2 * along - foot * inside)) * rate**2, 0.0), hf)
            hf, hff = hf + total[0] - b[0], hff + total[0] - b[0]
            if hf < rules[LEAST] or total[0] - hf < rules[LEAST]:
                continue
            g = (b[5] - a[5] - foot * (b[1] - a[1])) * rate + total[1] - b[1]
            u = (b[6] - a[6] - foot * (b[2] - a[2])) * rate + total[2] - b[2]
            v = (b[7] - a[7] - foot * (b[3] - a[3])) * rate + total[3] - b[3]
            # The ramps up and down gain the same unless there are gaps. The smaller is the term.
            is_smaller = 2 * hf <= total[0] * _CLEARLY
            if has_gaps or is_smaller:
                _offer(best, favour * _gain(hf, hff, g, u, v, whole, ridge), j, RISING, low, high)
            if has_gaps or not is_smaller:
                hf, hff = total[0] - hf, total[0] - 2 * hf + hff
                gain = _gain(hf, hff, total[1] - g, total[2] - u, total[3] - v, whole, ridge)
                _offer(best, favour * gain, j, FALLING, low, high)
        width *= 2


@helper
def _try_levels(
    sums: Floats, j: int, count: int, whole: Floats, rules: Floats, ranked: Floats, best: Floats,
    members: Floats,
) -> None:  # fmt: skip
    """Order the levels by shrunken mean residual, and try the lighter subsets from either end."""
    prior, top, leader, present = 10 * rules[LEAST], -1.0, 0, 0
    for t in range(count):
        gain = _gain(sums[t, 0], 0.0, sums[t, 1], sums[t, 2], sums[t, 3], whole, sums[t, 0] + prior)
        top, leader = (gain, t) if gain > top * _CLEARLY else (top, leader)
    for t in range(count):
        if sums[t, 0] > 0.0:
            key, k = 0.0, present
            for lane in range(1, 4):  # along the residuals of the level that stands out most
                way = sums[leader, lane] - sums[leader, 0] * whole[lane]
                key += way * (sums[t, lane] - sums[t, 0] * whole[lane]) / (sums[t, 0] + prior)
            while k and ranked[k - 1, 0] < min(key * _CLEARLY, key / _CLEARLY):
                ranked[k, 0], ranked[k, 1], k = ranked[k - 1, 0], ranked[k - 1, 1], k - 1
            ranked[k, 0], ranked[k, 1], present = key, t, present + 1
    for end in range(2):
        hf = g = u = v = ways = 0.0
        size = 0
        for k in range(present - 1):
            of_level = sums[int(ranked[present - 1 - k if end else k, 1])]
            hf, g, u, v = hf + of_level[0], g + of_level[1], u + of_level[2], v + of_level[3]
            if k and 2 * hf * whole[0] > _CLEARLY:
                break
            ways += np.log((present - k) / (k + 1))  # the best of so many gains something by chance
            gain = _gain(hf, hf, g, u, v, whole, rules[RIDGE]) - rules[NOISE] * ways
            if hf >= rules[LEAST] and _offer(best, gain, j, SUBSET, 0, 0):
                size = k + 1
        if size:
            for t in range(count + 1):
                members[t] = 0.0
            for k in range(size):
                members[int(ranked[present - 1 - k if end else k, 1])] = 1.0


@helper
def _room(node: int, j: int, count: int, nodes: Floats, splits: Ints) -> tuple[bool, int, int]:
    """Tell whether a node has a factor in `j`, and between which knots those are all 1.

    A ramp there leaves the product straight between knots.
    """
    used, first, last = False, 0, count - 1
    while node:
        is_term, node = node % 2 == 1, splits[(node - 1) // 2]
        split = nodes[node]
        if split[COLUMN] == j:
            used = True
            if split[KIND] == (RISING if is_term else FALLING):
                first = max(first, int(split[HIGH]))
            elif split[KIND] != SUBSET:
                last = min(last, int(split[LOW]))
    return used, first, last


@helper
def _joins(node: int, j: int, shape: Ints, nodes: Floats, splits: Ints) -> bool:
    """Tell whether one group holds `j` and all the predictors of a node."""
    for group in range(2, shape.shape[1]):
        is_inside, ancestor = shape[j, group] > 0, node
        while ancestor:
            ancestor = splits[(ancestor - 1) // 2]
            is_inside &= shape[int(nodes[ancestor, COLUMN]), group] > 0
        if is_inside:
            return True
    return False


@helper
def _search(
    node: int, bins: Ints, grid: Floats, shape: Ints, rules: Floats, state: Ints, nodes: Floats,
    splits: Ints, members: Floats, rows: Ints, lanes: Floats, sums: Floats, running: Floats,
) -> None:  # fmt: skip
    """Find a node's best split, among some predictors drawn at random."""
    best, whole, p = nodes[node], running[-1], len(bins)
    for lane in range(4):
        whole[lane] = 0.0
    for k in range(len(rows)):
        for lane in range(4):
            whole[lane] += lanes[k, lane]
    if whole[0] < 2 * rules[LEAST]:
        return
    whole[0] = 1.0 / whole[0]
    for lane in range(1, 4):
        whole[lane] *= whole[0]
    degree, wanted = 0, max(1, int(rules[COLUMNS] * p + 0.999))
    for j in range(p):
        degree += _room(node, j, 0, nodes, splits)[0]
    for j in range(p):
        count, is_drawn = shape[j, 0], _random(state) * (p - j) < wanted
        wanted -= is_drawn
        used, first, last = _room(node, j, count, nodes, splits)
        is_spent = used and last <= first
        if is_spent or not (is_drawn if degree < rules[DEGREE] else used):
            continue
        if node and not used and not _joins(node, j, shape, nodes, splits):
            continue
        for t in range(count + 1):
            sums[t, 0] = sums[t, 1] = sums[t, 2] = sums[t, 3] = 0.0
        bin_of = bins[j]
        for k in range(len(rows)):
            at = np.int64(bin_of[np.uint32(rows[k])])
            add_four(sums, at, lanes[k, 0], lanes[k, 1], lanes[k, 2], lanes[k, 3])
        gap = sums[count]
        if rules[LEAST] <= gap[0] <= 1.0 / whole[0] - rules[LEAST]:
            gain = _gain(gap[0], gap[0], gap[1], gap[2], gap[3], whole, rules[RIDGE])
            _offer(best, gain, j, GAP, 0, 0)
        if shape[j, 1]:
            _try_levels(sums, j, count, whole, rules, running, best, members[node])
        else:
            _try_ramps(sums, grid, j, count, first, last, whole, rules, running, best)


@helper
def _ends(split: Floats, grid: Floats) -> tuple[float, float]:
    """Return where a ramp is 0, and its slope."""
    knots = grid[KNOTS, int(split[COLUMN])]
    low, high = knots[int(split[LOW])], knots[int(split[HIGH])]
    return (low, 1.0 / (high - low)) if split[KIND] == RISING else (high, 1.0 / (low - high))


@helper
def _ramp(x: float, foot: float, slope: float) -> float:
    share = (x - foot) * slope
    share = share if share > 0.0 else 0.0  # and so it is where x is missing
    return share if share < 1.0 else 1.0


@helper
def _divide(
    node: int, child: int, x: Floats, bins: Ints, grid: Floats, shape: Ints, nodes: Floats,
    members: Floats, rows: Ints, values: Floats, g: Floats, h: Floats, ridge: float,
) -> None:  # fmt: skip
    """List the rows of a node's two children, and take the split's fit out of the slopes `g`."""
    split, j = nodes[node], int(nodes[node, COLUMN])
    (foot, slope), gap, ones, others = _ends(split, grid), shape[j, 0], 0, 0
    in_parent, b, term, in_term = rows[node], values[node], values[child], rows[child]
    bb = bt = tt = 0.0
    for k in range(int(split[SIZE])):
        i = np.uint32(in_parent[k])
        if split[KIND] == SUBSET:
            f = members[node, bins[j, i]]
        else:
            f = 1.0 * (bins[j, i] == gap) if split[KIND] == GAP else _ramp(x[j, i], foot, slope)
        t = b[k] * f
        bb, bt, tt = bb + h[i] * b[k] * b[k], bt + h[i] * b[k] * t, tt + h[i] * t * t
        in_term[ones], term[ones], ones = i, t, ones + (f > 0.0)
        rows[child + 1, others], values[child + 1, others] = i, b[k] - t
        others += (f < 1.0) & (bins[j, i] != gap)
    # No single factor is 1 just where a predictor is present.
    nodes[child, SIZE], nodes[child + 1, SIZE] = ones, 0 if split[KIND] == GAP else others
    for lane in range(len(g)):
        slopes, gb, gt = g[lane], 0.0, 0.0
        for k in range(int(split[SIZE])):
            gb += slopes[np.uint32(in_parent[k])] * b[k]
        for k in range(ones):
            gt += slopes[np.uint32(in_term[k])] * term[k]
        beta = (gt - gb * bt / bb) / (max(tt - bt * bt / bb, 0.0) + ridge)
        alpha = (gb - beta * bt) / bb
        for k in range(int(split[SIZE])):
            slopes[np.uint32(in_parent[k])] -= h[np.uint32(in_parent[k])] * alpha * b[k]
        for k in range(ones):
            slopes[np.uint32(in_term[k])] -= h[np.uint32(in_term[k])] * beta * term[k]


@kernel
def grow(
    x: Data, bins: BinMatrix, grid: Cube, shape: LongMatrix, g: Matrix, h: Vector, rules: Vector,
    state: Longs, nodes: Matrix, splits: Longs, members: Matrix, rows: RowMatrix, values: Matrix,
    lanes: Matrix, sums: Matrix, running: Matrix,
) -> int:  # fmt: skip
    """Split the node that gains most, on a sample of the rows, up to ``len(splits)`` times.

    Returns the number of splits; `splits` lists their nodes. `shape` has each predictor's number
    of knots, whether it is a factor, and then whether it is in each group that may interact. `g`
    is overwritten, and the arrays after `members` are scratch.
    """
    size, made, top = 0, 0, 0.0
    for row in range(len(h)):
        rows[0, size], values[0, size] = row, 1.0
        size += (h[row] > 0.0) & (_random(state) < rules[ROWS]) & (size + 1 < rows.shape[1])
    nodes[0, SIZE] = size
    while made < len(splits):
        for node in range(max(0, 2 * made - 1), 2 * made + 1):
            in_node, b = rows[node, : int(nodes[node, SIZE])], values[node]
            nodes[node, GAIN], nodes[node, KIND], nodes[node, OPEN] = 0.0, NONE, 1.0
            for k in range(len(in_node)):
                i = np.uint32(in_node[k])
                lanes[k, 0] = h[i] * b[k] * b[k]
                for lane in range(3):
                    lanes[k, 1 + lane] = g[lane, i] * b[k] if lane < len(g) else 0.0
            _search(
                node, bins, grid, shape, rules, state, nodes, splits, members, in_node, lanes, sums,
                running,
            )  # fmt: skip
        chosen, gain = -1, rules[WEAKEST] * top
        for node in range(2 * made + 1):
            if nodes[node, OPEN] and nodes[node, GAIN] > gain * _CLEARLY:
                chosen, gain = node, nodes[node, GAIN]
        if chosen < 0:
            break
        splits[made], nodes[chosen, OPEN], top, made = chosen, 0.0, max(top, gain), made + 1
        if made < len(splits):
            _divide(
                chosen, 2 * made - 1, x, bins, grid, shape, nodes, members, rows, values, g, h,
                rules[RIDGE],
            )  # fmt: skip
    return made


@kernel
def expand(
    x: Data, bins: BinMatrix, grid: Cube, shape: LongMatrix, nodes: Matrix, splits: Longs,
    members: Matrix, scratch: Matrix, both: bool, out: Matrix,
) -> None:  # fmt: skip
    """Write the constant, and the terms of these `splits` or `both` their nodes, on every row."""
    for start in range(0, x.shape[1], CHUNK):
        constant = out[0, start : start + CHUNK]
        for i in range(len(constant)):
            constant[i] = scratch[0, i] = 1.0
        for s in range(len(splits)):
            split = nodes[splits[s]]
            b = scratch[splits[s]]
            term = out[(1 + both) * s + 1, start : start + CHUNK]
            j, inside = int(split[COLUMN]), members[splits[s]]
            bin_of, column, gap = bins[j, start:], x[j, start:], shape[j, 0]
            if split[KIND] == SUBSET:
                for i in range(len(term)):
                    term[i] = b[i] * inside[bin_of[i]]
            elif split[KIND] == GAP:
                for i in range(len(term)):
                    term[i] = b[i] * (bin_of[i] == gap)
            else:
                foot, slope = _ends(split, grid)
                for i in range(len(term)):
                    term[i] = b[i] * _ramp(column[i], foot, slope)
            one, other = scratch[2 * s + 1], scratch[2 * s + 2]
            for i in range(len(term)):
                one[i], other[i] = term[i], (b[i] - term[i]) * (bin_of[i] != gap)
            if both:
                for i in range(len(term)):
                    out[2 * s + 2, start + i] = other[i]
