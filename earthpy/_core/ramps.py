"""Kernels of one stage of boosting: a few products of ramps, found on binned rows.

A stage grows as a tree does, but its splits are soft. A node is a product b of factors. Splitting
it by a factor f gives the term b f, which is also a node, and the node b (1 - f). Split number s
makes the nodes 2 s + 1 and 2 s + 2; node 0 is the constant.

A predictor's ``knots`` rise. Bin t holds the rows above knot t - 1 and up to knot t, and the bin
after the last knot's holds the missing rows. A factor's knots are its level codes. The search takes
a row to lie at its bin's centre.

A node lists its rows, each with four lanes: h b b, and g b for up to three responses. Here h is the
loss's curvature, and g is what is left of its slope once the node and its ancestors are fitted, so
that those lanes add up to 0. Every bin has the sums of the lanes.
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
    RowVector,
    Vector,
)
from earthpy._core.jit import helper, kernel
from earthpy._core.knots import add_four

# Columns of `nodes`. The first five are its best split; LOW and HIGH number a ramp's knots.
GAIN, COLUMN, KIND, LOW, HIGH, SIZE, OPEN, WEIGHT, _START = range(9)
# The split's fit: its factor's mean, the children's weights, and for each lane the factor's slope
# and what is then left in each child.
_MIDDLE, _WEIGHTS, _SLOPES, _MEANS, NODE_COLUMNS = 9, 10, 12, 15, 21
# Rows of `running`: a knot, and up to it the sums of h, h x, h x x, three g and three g x.
_KNOT, _H, _HX, _HXX, _G = range(5)
_RATE, _SCALE, _GAINS, _TOTALS, RUNNING_ROWS = range(10, 15)
NONE, RISING, FALLING, SUBSET, GAP = range(5)  # kinds of split
# Entries of `rules`. `Style` says what the first six mean. LEAST is the curvature that each side of
# a split needs. `grow` sets NOISE: what a set of levels pays for each log of the ways to choose it.
# It also leaves in LAST what its first split gained.
ROWS, COLUMNS, RIDGE, BREADTH, WEAKEST, DEGREE, LEAST, NOISE, LAST, RULES = range(10)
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
def _gain(hf: float, g: float, u: float, v: float, whole: float, ridge: float) -> float:
    """Return what an indicator gains beside its node, whose weight is `whole`, given its sums."""
    return (g * g + u * u + v * v) / (max(hf - hf * hf / whole, 0.0) + ridge)


@helper
def _offer(best: Floats, gain: float, column: int, kind: int, low: int, high: int) -> bool:
    if not gain > best[GAIN] * _CLEARLY:
        return False
    best[GAIN], best[COLUMN], best[KIND], best[LOW], best[HIGH] = gain, column, kind, low, high
    return True


@helper
def _score_ramps(
    running: Floats, count: int, width: int, falls: float, lanes: int, totals: Floats,
    whole: float, rules: Floats,
) -> None:  # fmt: skip
    """Write the gains of the first `count` ramps that span `width` columns of `running`.

    `falls` is 1 or 0. The loops have no branches, so that they work on several ramps at once.
    """
    feet, tops, gains = running[_KNOT], running[_KNOT, width:], running[_GAINS]
    h0, h1, x0, x1 = running[_H], running[_H, width:], running[_HX], running[_HX, width:]
    xx0, xx1, rates, scales = running[_HXX], running[_HXX, width:], running[_RATE], running[_SCALE]
    present, least, ridge, way, per = (
        totals[0],
        rules[LEAST],
        rules[RIDGE],
        1 - 2 * falls,
        1 / whole,
    )
    for k in range(count):
        foot, inside, along = feet[k], h1[k] - h0[k], x1[k] - x0[k]
        rate = 1.0 / (tops[k] - foot)
        hf = min(max((along - foot * inside) * rate, 0.0), inside)
        hff = (xx1[k] - xx0[k] - foot * (2 * along - foot * inside)) * rate * rate
        hf, hff = hf + present - h1[k], min(max(hff, 0.0), hf) + present - h1[k]
        fits = (hf >= least) & (present - hf >= least)
        hf, hff = falls * present + way * hf, hff + falls * (present - 2 * hf)
        scale = 1.0 / (max(hff - hf * hf * per, 0.0) + ridge)
        rates[k], scales[k] = rate, scale if fits else 0.0
    for lane in range(lanes):
        g0, g1 = running[_G + lane], running[_G + lane, width:]
        x0, x1 = running[_G + 3 + lane], running[_G + 3 + lane, width:]
        beyond = (1 - falls) * totals[1 + lane]
        for k in range(count):
            g = (x1[k] - x0[k] - feet[k] * (g1[k] - g0[k])) * rates[k] + beyond - g1[k]
            gains[k] = (gains[k] if lane else 0.0) + g * g * scales[k]


@helper
def _try_ramps(
    sums: Floats, grid: Floats, j: int, count: int, first: int, last: int, lanes: int,
    whole: float, rules: Floats, running: Floats, best: Floats,
) -> None:  # fmt: skip
    """Try ramps between the knots `first` and `last`, 1, 2, 4 and more knots wide."""
    knots, centres, totals = grid[SCALED, j], grid[CENTRES, j], running[_TOTALS]
    h = hx = hxx = g = gx = 0.0
    for t in range(count):
        c, at = centres[t], np.uint32(max(t - first, 0))
        h, hx, hxx = h + sums[t, 0], hx + sums[t, 0] * c, hxx + sums[t, 0] * c * c
        g, gx = g + sums[t, 1], gx + sums[t, 1] * c
        running[_KNOT, at], running[_H, at], running[_HX, at] = knots[t], h, hx
        running[_HXX, at], running[_G, at], running[_G + 3, at] = hxx, g, gx
    totals[0], totals[1] = h, g
    for lane in range(1, lanes):
        g = gx = 0.0
        for t in range(count):
            at = np.uint32(max(t - first, 0))
            g, gx = g + sums[t, 1 + lane], gx + sums[t, 1 + lane] * centres[t]
            running[_G + lane, at], running[_G + 3 + lane, at] = g, gx
        totals[1 + lane] = g
    gains, edges, stride, width = running[_GAINS], last - first + 1, 1, 1
    while edges > width:
        favour = min(1.0, stride * width / (count - 1)) ** rules[BREADTH]
        # The ramps up and down gain the same unless there are gaps.
        for falls in range(1 + (sums[count, 0] > 0.0)):
            _score_ramps(running, edges - width, width, 1.0 * falls, lanes, totals, whole, rules)
            mark, found = best[GAIN] * _CLEARLY / favour, -1
            for k in range(edges - width):
                if gains[k] > mark:
                    mark, found = gains[k] * _CLEARLY, k
            if found >= 0:
                low, high = first + found * stride, min(first + (found + width) * stride, last)
                _offer(best, favour * gains[found], j, RISING + falls, low, high)
        if width == 2:  # keep every other knot, and the last
            for row in range(_G + 3 + lanes):
                if not _G + lanes <= row < _G + 3:
                    line = running[row]
                    for k in range(1, edges // 2 + 1):
                        line[k] = line[np.uint32(min(2 * k, edges - 1))]
            edges, stride = edges // 2 + 1, 2 * stride
        width = 2


@helper
def _try_levels(
    sums: Floats, j: int, count: int, whole: float, rules: Floats, running: Floats, best: Floats,
    members: Floats,
) -> None:  # fmt: skip
    """Order the levels by shrunken mean residual, and try the lighter subsets from either end."""
    prior, top, leader, present = 10 * rules[LEAST], -1.0, 0, 0
    keys, ranked = running[0], running[1]
    for t in range(count):
        gain = (sums[t, 1] ** 2 + sums[t, 2] ** 2 + sums[t, 3] ** 2) / (sums[t, 0] + prior)
        top, leader = (gain, t) if gain > top * _CLEARLY else (top, leader)
    for t in range(count):
        if sums[t, 0] > 0.0:
            key, k = 0.0, present
            for lane in range(1, 4):  # along the residuals of the level that stands out most
                key += sums[leader, lane] * sums[t, lane] / (sums[t, 0] + prior)
            while k and keys[k - 1] < min(key * _CLEARLY, key / _CLEARLY):
                keys[k], ranked[k], k = keys[k - 1], ranked[k - 1], k - 1
            keys[k], ranked[k], present = key, t, present + 1
    for end in range(2):
        hf = g = u = v = 0.0
        size, ways, priced = 0, 0.0, 0
        for k in range(present - 1):
            of_level = sums[int(ranked[present - 1 - k if end else k])]
            hf, g, u, v = hf + of_level[0], g + of_level[1], u + of_level[2], v + of_level[3]
            if k and 2 * hf > whole * _CLEARLY:
                break
            gain = _gain(hf, g, u, v, whole, rules[RIDGE])
            if hf < rules[LEAST] or gain <= best[GAIN]:
                continue
            while priced <= k:  # the best of so many gains something by chance
                ways, priced = ways + np.log((present - priced) / (priced + 1)), priced + 1
            if _offer(best, gain - rules[NOISE] * ways, j, SUBSET, 0, 0):
                size = k + 1
        if size:
            for t in range(count + 1):
                members[t] = 0.0
            for k in range(size):
                members[int(ranked[present - 1 - k if end else k])] = 1.0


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
def _draw_columns(
    node: int, share: float, most_degree: float, shape: Ints, state: Ints, nodes: Floats,
    splits: Ints, rooms: Ints,
) -> int:  # fmt: skip
    """Draw a `share` of the predictors, and list those that could split a node. Return how many.

    `rooms` gets rows of the list, of whether the node has a factor in each predictor, and of the
    knots between which those factors are all 1. A ramp there leaves it straight between knots.
    """
    drawn, used, firsts, lasts, p = rooms[0], rooms[1], rooms[2], rooms[3], len(shape)
    for j in range(p):
        used[j], firsts[j], lasts[j] = 0, 0, shape[j, 0] - 1
    ancestor, degree, count, wanted = node, 0, 0, max(1, int(share * p + 0.999))
    while ancestor:
        is_term, ancestor = ancestor % 2 == 1, splits[(ancestor - 1) // 2]
        split = nodes[ancestor]
        j = int(split[COLUMN])
        degree, used[j] = degree + 1 - used[j], 1
        if split[KIND] == (RISING if is_term else FALLING):
            firsts[j] = max(firsts[j], int(split[HIGH]))
        elif split[KIND] != SUBSET:
            lasts[j] = min(lasts[j], int(split[LOW]))
    for j in range(p):
        is_drawn = _random(state) * (p - j) < wanted
        wanted -= is_drawn
        is_spent = used[j] and lasts[j] <= firsts[j]
        if is_spent or not (is_drawn if degree < most_degree else used[j] > 0):
            continue
        if not node or used[j] or _joins(node, j, shape, nodes, splits):
            drawn[count], count = j, count + 1
    return count


@helper
def _add_up(
    bins: Ints, columns: Ints, shape: Ints, rows: Ints, lanes: Floats, sums: Floats
) -> None:
    """Sum the `lanes` of some `rows` by bin, for each of the `columns`."""
    for c in range(len(columns)):
        of_column = sums[c]
        for t in range(shape[columns[c], 0] + 1):
            of_column[t, 0] = of_column[t, 1] = of_column[t, 2] = of_column[t, 3] = 0.0
    c = 0
    while c + 2 <= len(columns):  # an addition to a tied value's bin waits for the last
        third = min(c + 2, len(columns) - 1)
        b0, b1, b2 = bins[columns[c]], bins[columns[c + 1]], bins[columns[third]]
        s0, s1, s2 = sums[c], sums[c + 1], sums[c + 2]
        for k in range(len(rows)):
            i, h, g, u, v = np.uint32(rows[k]), lanes[k, 0], lanes[k, 1], lanes[k, 2], lanes[k, 3]
            add_four(s0, np.int64(b0[i]), h, g, u, v)
            add_four(s1, np.int64(b1[i]), h, g, u, v)
            add_four(s2, np.int64(b2[i]), h, g, u, v)
        c += 3
    if c < len(columns):
        b0, s0 = bins[columns[c]], sums[c]
        for k in range(len(rows)):
            at = np.int64(b0[np.uint32(rows[k])])
            add_four(s0, at, lanes[k, 0], lanes[k, 1], lanes[k, 2], lanes[k, 3])


@helper
def _search(
    best: Floats, bins: Ints, grid: Floats, shape: Ints, rules: Floats, rooms: Ints, drawn: int,
    members: Floats, rows: Ints, lanes: Floats, used_lanes: int, sums: Floats, running: Floats,
) -> None:  # fmt: skip
    """Find the best split of a node, and write the factor's value in each bin to `members`."""
    columns, whole, winner = rooms[0, :drawn], best[WEIGHT], 0
    _add_up(bins, columns, shape, rows, lanes, sums)
    for c in range(drawn):
        j, before = columns[c], best[GAIN]
        count, by_bin = shape[j, 0], sums[c]
        gap = by_bin[count]
        if rules[LEAST] <= gap[0] <= whole - rules[LEAST]:
            _offer(best, _gain(gap[0], gap[1], gap[2], gap[3], whole, rules[RIDGE]), j, GAP, 0, 0)
        if shape[j, 1]:
            _try_levels(by_bin, j, count, whole, rules, running, best, members)
        else:
            first, last = rooms[2, j], rooms[3, j]
            _try_ramps(by_bin, grid, j, count, first, last, used_lanes, whole, rules, running, best)
        winner = c if best[GAIN] > before else winner
    if best[KIND] != NONE:
        _fit_split(best, grid, shape, rules[RIDGE], members, sums[winner], used_lanes)


@helper
def _fit_split(
    split: Floats, grid: Floats, shape: Ints, ridge: float, f: Floats, sums: Floats, lanes: int
) -> None:
    """Write a split's factor `f` by bin, and note the fit of each of its children."""
    j, low, high, whole = int(split[COLUMN]), int(split[LOW]), int(split[HIGH]), split[WEIGHT]
    count, knots, centres = shape[j, 0], grid[SCALED, j], grid[CENTRES, j]
    if split[KIND] != SUBSET:
        rate, hf = 1.0 / (knots[high] - knots[low]), 0.0
        for t in range(count):
            f[t] = _ramp(centres[t], knots[low], rate) if low < t <= high else 1.0 * (t > high)
            hf += f[t] * sums[t, 0]
        if split[KIND] == RISING and sums[count, 0] == 0.0 and 2 * hf > whole * _CLEARLY:
            split[KIND] = FALLING  # the smaller side is the term
        for t in range(count):
            f[t] = 0.0 if split[KIND] == GAP else f[t] if split[KIND] == RISING else 1.0 - f[t]
        f[count] = 1.0 * (split[KIND] == GAP)
    hf = hff = hr = hrf = hrr = 0.0
    for t in range(count + 1):
        h, rest = sums[t, 0], (1.0 - f[t]) * (t < count)
        hf, hff = hf + h * f[t], hff + h * f[t] * f[t]
        hr, hrf, hrr = hr + h * rest, hrf + h * rest * f[t], hrr + h * rest * rest
    split[_MIDDLE], split[_WEIGHTS], split[_WEIGHTS + 1] = hf / whole, hff, hrr
    for lane in range(lanes):
        gf = 0.0
        for t in range(count + 1):
            gf += sums[t, 1 + lane] * f[t]
        gr = -gf - sums[count, 1 + lane] * (1.0 - f[count])
        slope = gf / (max(hff - hf * hf / whole, 0.0) + ridge)
        split[_SLOPES + lane] = slope
        split[_MEANS + lane] = (gf - slope * (hff - hf * hf / whole)) / hff
        split[_MEANS + 3 + lane] = (gr - slope * (hrf - hr * hf / whole)) / max(hrr, 1e-300)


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
    split: Floats, term: Floats, rest: Floats, bin_of: Ints, gap: int, f: Floats, rows: Ints,
    lanes: Floats, used_lanes: int, free: int,
) -> int:  # fmt: skip
    """List the rows of a node's children, with the slopes that the split's fit leaves them.

    The `term` gets the places from `free` on, and the `rest` gets its parent's. Returns the first
    place that is then free.
    """
    first, middle = int(split[_START]), split[_MIDDLE]
    ones, others, stop = np.uint32(free), np.uint32(first), first + int(split[SIZE])
    slope, in_term, in_rest = split[_SLOPES], split[_MEANS], split[_MEANS + 3]
    for k in range(np.uint32(first), np.uint32(stop)):
        i, h = rows[k], lanes[k, 0]
        at = bin_of[np.uint32(i)]
        share = f[at]
        left, fit = (1.0 - share) * (at != gap), h * (share - middle)
        for lane in range(1, used_lanes):
            g = lanes[k, 1 + lane] - fit * split[_SLOPES + lane]
            lanes[ones, 1 + lane] = share * (g - h * share * split[_MEANS + lane])
            lanes[others, 1 + lane] = left * (g - h * left * split[_MEANS + 3 + lane])
        g = lanes[k, 1] - fit * slope
        lanes[ones, 0], lanes[ones, 1] = h * share * share, share * (g - h * share * in_term)
        lanes[others, 0], lanes[others, 1] = h * left * left, left * (g - h * left * in_rest)
        rows[ones] = rows[others] = i
        ones, others = np.uint32(ones + (share > 0.0)), np.uint32(others + (left > 0.0))
    term[_START], term[SIZE], term[WEIGHT] = free, ones - free, split[_WEIGHTS]
    # No single factor is 1 just where a predictor is present.
    rest[_START], rest[SIZE] = first, others - first
    rest[WEIGHT] = 0.0 if split[KIND] == GAP else split[_WEIGHTS + 1]
    return int(np.int64(ones))


@helper
def _draw_rows(
    g: Floats, h: Floats, mix: Floats, rules: Floats, state: Ints, root: Floats, rows: Ints,
    lanes: Floats, most: int,
) -> None:  # fmt: skip
    """List some rows at random as the `root`'s, and set the `rules`' noise from their slopes."""
    size, weight, squares = 0, 0.0, 0.0
    for row in range(len(h)):
        rows[size] = row
        size += (h[row] > 0.0) & (_random(state) < rules[ROWS]) & (size < most)
    for k in range(size):
        lanes[k, 0] = h[np.uint32(rows[k])]
        weight += lanes[k, 0]
    for lane in range(len(mix)):
        total = 0.0
        for k in range(size):
            i, slope = np.uint32(rows[k]), 0.0
            for r in range(len(g)):
                slope += mix[lane, r] * g[r, i]
            lanes[k, 1 + lane], total, squares = slope, total + slope, squares + slope * slope
        for k in range(size):
            lanes[k, 1 + lane] -= lanes[k, 0] * (total / weight)
    root[_START], root[SIZE], root[WEIGHT] = 0, size, weight
    rules[NOISE] = squares / len(mix) / weight / 2


@kernel
def grow(
    bins: BinMatrix, grid: Cube, shape: LongMatrix, g: Matrix, h: Vector, mix: Matrix,
    rules: Vector, state: Longs, nodes: Matrix, splits: Longs, members: Matrix, rows: RowVector,
    lanes: Matrix, rooms: LongMatrix, sums: Cube, running: Matrix,
) -> int:  # fmt: skip
    """Split the node that gains most, on a sample of the rows, up to ``len(splits)`` times.

    Returns the number of splits; `splits` lists their nodes. `shape` has each predictor's number
    of knots, whether it is a factor, and then whether it is in each group that may interact. The
    search follows the slopes ``mix @ g``, of which there are at most three. The arrays after
    `members` are scratch, and the unused `lanes` must be 0.
    """
    _draw_rows(g, h, mix, rules, state, nodes[0], rows, lanes, len(rows) // len(splits) - 1)
    free, made, top = int(nodes[0, SIZE]), 0, 0.0
    while made < len(splits):
        for node in range(max(0, 2 * made - 1), 2 * made + 1):
            best = nodes[node]
            best[GAIN], best[KIND], best[OPEN] = rules[WEAKEST] * top, NONE, 1.0
            first, stop, share = int(best[_START]), int(best[_START] + best[SIZE]), rules[COLUMNS]
            while best[WEIGHT] >= 2 * rules[LEAST]:
                drawn = _draw_columns(
                    node, share, rules[DEGREE], shape, state, nodes, splits, rooms
                )
                _search(
                    best, bins, grid, shape, rules, rooms, drawn, members[node], rows[first:stop],
                    lanes[first:stop], len(mix), sums, running,
                )  # fmt: skip
                # Without the predictor that matters, a stage would fit others to its large effect.
                if node or share >= 1.0 or best[GAIN] > rules[WEAKEST] * rules[LAST]:
                    break
                share, best[GAIN], best[KIND] = 1.0, 0.0, NONE
        chosen, gain = -1, rules[WEAKEST] * top
        for node in range(2 * made + 1):
            if nodes[node, OPEN] and nodes[node, GAIN] > gain * _CLEARLY:
                chosen, gain = node, nodes[node, GAIN]
        if chosen < 0:
            break
        splits[made], nodes[chosen, OPEN], top, made = chosen, 0.0, max(top, gain), made + 1
        if made < len(splits):
            j = int(nodes[chosen, COLUMN])
            free = _divide(
                nodes[chosen], nodes[2 * made - 1], nodes[2 * made], bins[j], shape[j, 0],
                members[chosen], rows, lanes, len(mix), free,
            )  # fmt: skip
    rules[LAST] = nodes[0, GAIN]
    return made


@kernel
def expand(
    x: Data, bins: BinMatrix, grid: Cube, shape: LongMatrix, nodes: Matrix, splits: Longs,
    members: Matrix, scratch: Matrix, both: bool, out: Matrix,
) -> None:  # fmt: skip
    """Write the constant, and the terms of these `splits` or `both` their nodes, on every row."""
    is_needed = scratch[0]  # by split: whether the values of its second node are
    for s in range(len(splits)):
        is_needed[s] = both
        if splits[s] and not splits[s] % 2:
            is_needed[splits[s] // 2 - 1] = 1.0
    for start in range(0, x.shape[1], CHUNK):
        constant = out[0, start : start + CHUNK]
        for i in range(len(constant)):
            constant[i] = 1.0
        for s in range(len(splits)):
            node, term = splits[s], out[(1 + both) * s + 1, start : start + CHUNK]
            is_out = both or node % 2 == 1 or node == 0
            b = out[node if both else (node + 1) // 2, start:] if is_out else scratch[node]
            split, inside = nodes[node], members[node]
            j = int(split[COLUMN])
            bin_of, column, gap = bins[j, start:], x[j, start:], np.uint16(shape[j, 0])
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
            if is_needed[s]:
                other = out[2 * s + 2, start:] if both else scratch[2 * s + 2]
                for i in range(len(term)):
                    other[i] = 0.0 if bin_of[i] == gap else b[i] - term[i]
