"""The kernels beside naive twins that refit from scratch."""

import itertools
import signal
import threading

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, friedman, least_squares_rss

from earthpy import EarthWarning, earth
from earthpy._core import knots
from earthpy._core.basis import Basis, triangulate
from earthpy._core.pruning import prune, solve
from earthpy._core.search import KnotSearch, Rules
from earthpy._core.settings import ForwardSettings
from earthpy._core.sorting import Sorter
from earthpy._core.spans import knot_spans
from earthpy._core.subsets import all_rss
from earthpy._core.terms import Hinge, combine, evaluate
from earthpy._core.workers import Workers

problems = pytest.mark.parametrize(
    ("seed", "responses", "weighted"), list(itertools.product(range(3), (1, 3), (False, True)))
)


def problem(seed, responses, weighted, n=70):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(4, n)) * [[1], [50], [1], [1]] + [[0], [1000], [0], [0]]
    x[2] = x[2].round()  # ties
    x.flags.writeable = False
    y = np.abs(x[0]) * x[2] + rng.normal(size=(responses, n)) + np.sin(x[1] / 30)
    return x, y, rng.uniform(0.1, 5, n) if weighted else None


def naive_values(term, x):
    values = np.ones(x.shape[1])
    for column, direction, cut, *_ in term:
        values *= x[column] if direction == 2 else np.maximum(0, direction * (x[column] - cut))
    return values


def naive_knots(b, x, spans, weighted):
    order, counted, cuts = np.argsort(x, kind="stable"), 0, []
    for i in range(len(x) - 2, spans.end - 1, -1):
        cut = x[order[i]]
        if b[order[i + 1]] > 0 and (weighted or (b * np.maximum(0, x - cut)).any()):
            counted += 1
            if counted >= spans.first and (counted - spans.first) % spans.gap == 0:
                cuts.append(cut)
    return cuts


@problems
def test_knot_search_finds_the_best_refit_as_the_model_grows(seed, responses, weighted):
    x, y, weights = problem(seed, responses, weighted)
    settings = ForwardSettings(degree=2, minspan=2, endspan=2)
    basis = Basis(y, weights, np.ones(responses), 9)
    search = KnotSearch(x, basis, settings, Workers(1, 0))
    rules = Rules(-1, 0.0, 1e-9, 1e-9, np.inf, 0.0)
    terms = [()]
    for new in [(0, 1, 0.1)], [(0, -1, 0.1)], [(3, 2, x[3].min())], [(1, 1, 990.0)]:
        terms.append(tuple(Hinge(*hinge) for hinge in new))
        assert basis.add_term(terms[-1], x)
        model = [naive_values(term, x) for term in terms]

        def gain(*columns, model=model):
            before = least_squares_rss(np.transpose(model), y.T, weights)
            return before - least_squares_rss(np.transpose([*model, *columns]), y.T, weights)

        for parent, b, found in zip(terms, model, search.search(terms, rules, {}), strict=True):
            spans = knot_spans(settings, 70, 4, (b > 0).sum(), len(parent) + 1)
            for j in set(range(4)) - {hinge.column for hinge in parent}:
                line = b * (x[j] - x[j].mean())
                gains = {
                    cut: gain(line, b * np.maximum(0, x[j] - cut))
                    for cut in naive_knots(b, x[j], spans, weighted)
                }
                best = max([gain(line), *gains.values()])
                assert max(found[j, knots.LINE_GAIN], 0) == pytest.approx(gain(line), abs=1e-7)
                assert max(*found[j, :2], 0) == pytest.approx(best, abs=1e-7)
                if found[j, knots.KNOT_GAIN] > 0:
                    assert gains[found[j, knots.CUT]] == pytest.approx(best, abs=1e-7)


def reduced(seed, responses, weighted):
    x, y, weights = problem(seed, responses, weighted)
    rng = np.random.default_rng(seed)
    hinges = [
        Hinge(j % 4, rng.choice([-1, 1]), np.quantile(x[j % 4], 0.2 + j / 12)) for j in range(8)
    ]
    terms, triangle = triangulate([(), *((hinge,) for hinge in hinges)], x, y, weights)
    values = evaluate(terms, x).T
    return triangle, lambda subset: least_squares_rss(values[:, list(subset)], y.T, weights)


@problems
@pytest.mark.parametrize("search", ["backward", "forward", "seqrep", "exhaustive"])
def test_pruning_reports_each_subsets_true_rss(seed, responses, weighted, search):
    triangle, rss = reduced(seed, responses, weighted)
    count = len(triangle.r)
    path = prune(triangle, search, count)
    for size in range(1, count + 1):
        assert path.terms(size)[0] == 0
        assert path.rss[size - 1] == pytest.approx(rss(path.terms(size)))
        assert solve(triangle, path.terms(size))[1].sum() == pytest.approx(path.rss[size - 1])
        assert path.rss[size - 1] <= rss(range(size)) * (1 + 1e-12)


@problems
def test_plain_backward_is_naive_elimination(seed, responses, weighted):
    triangle, rss = reduced(seed, responses, weighted)
    kept = list(range(len(triangle.r)))
    path = prune(triangle, "backward", len(kept), plain=True)
    while len(kept) > 1:
        kept.remove(min(kept[1:], key=lambda out: rss(k for k in kept if k != out)))
        assert list(path.terms(len(kept))) == kept


@problems
@pytest.mark.parametrize("largest", [3, 7])
def test_branch_and_bound_is_brute_force(seed, responses, weighted, largest):
    triangle, rss = reduced(seed, responses, weighted)
    others = range(1, len(triangle.r))
    best = [min(rss((0, *s)) for s in itertools.combinations(others, k)) for k in range(largest)]
    assert_close(prune(triangle, "exhaustive", largest).rss, best)


def test_terms_evaluate_as_written_and_keep_nan():
    x = np.random.default_rng(0).normal(size=(3, 5000))
    x[0, 4999] = np.nan
    terms = [(), (Hinge(0, 1, 0.2),), (Hinge(0, -1, 0.2), Hinge(2, 2, -9.0)), (Hinge(1, -1, 0.0),)]
    naive = np.array([naive_values(term, x) for term in terms])
    coefficients = np.arange(1.0, 9).reshape(4, 2)
    np.testing.assert_array_equal(evaluate(terms, x), naive)
    assert_close(combine(terms, coefficients, x), coefficients.T @ naive)


def test_sort_is_stable_on_awkward_values():
    rng, n = np.random.default_rng(0), 5000
    x = np.array(
        [
            rng.normal(size=n),
            rng.integers(-3, 3, n) * rng.choice([-1.0, 1.0], n),  # ties, and both zeros
            1e9 + rng.random(n) / 100,
            np.append(1 + rng.integers(50, size=n - 2) * 2e-16, [-1e99, 1e99]),
            np.append(rng.random(n - 40) * 1e9, 1 + rng.integers(9, size=40) * 2e-16),
            np.zeros(n),
            rng.choice([-2.5, 7.0], n),
            np.append(rng.integers(2, size=n - 1), 0.5),
        ]
    )
    x.flags.writeable = False
    out, order = np.empty((len(x), 2, n), np.int32), x.argsort(kind="stable")
    counts = [Sorter(n).sort(values, part) for values, part in zip(x, out, strict=True)]
    np.testing.assert_array_equal(out[:, 0], order)
    assert counts == [count * (count < 100) for count in (len(set(values)) for values in x)]
    for values, rows, count, second in zip(x, order, counts, out[:, 1], strict=True):
        starts = [*np.unique(values[rows], return_index=True)[1], n]
        np.testing.assert_array_equal(
            second[: count + 1 if count else n], starts if count else rows.argsort()
        )


@pytest.fixture
def thirty_useful():
    rng = np.random.default_rng(0)
    x = rng.random((2000, 30))
    return x, np.abs(x - 0.5).sum(axis=1) + rng.normal(0, 0.05, 2000)


def test_default_queue_never_runs_dry(thirty_useful):
    assert earth(*thirty_useful).rsq > 0.98


def test_explicit_fast_k_stops_where_r_does_and_says_so(thirty_useful):
    with pytest.warns(EarthWarning, match="ran dry"):
        model = earth(*thirty_useful, fast_k=20)
    assert len(model.dirs) == 21


@pytest.mark.parametrize("weights", [None, "x0"])
def test_threads_and_cache_budget_change_no_bit(monkeypatch, weights):
    monkeypatch.setattr("earthpy._core.search._LEAST_TASK", 1000)
    monkeypatch.setattr("earthpy._core.search._SHARED_VISITS", 0)
    frame = friedman(12000, 7).assign(x1=lambda d: d["x1"].round(1), x3=lambda d: d["x3"] > 0.2)
    first, *others = (
        earth("y ~ .", frame, degree=2, weights=weights, n_jobs=n_jobs, cache_gb=cache_gb)
        for n_jobs, cache_gb in ((1, 4), (2, 4), (5, 4), (2, 0), (1, 0.001))
    )
    for other in others:
        pd.testing.assert_frame_equal(other.cuts, first.cuts, check_exact=True)
        pd.testing.assert_series_equal(other.coefficients, first.coefficients, check_exact=True)


def test_newvar_penalty_works_with_weights():
    frame = friedman(400).assign(twin=lambda d: d["x3"] + np.sin(99 * d["x0"]) / 50)
    used = [
        earth("y ~ .", frame, weights="x1", newvar_penalty=penalty, pmethod="none").dirs.any().sum()
        for penalty in (0, 5)
    ]
    assert used[1] < used[0]


@pytest.mark.parametrize(
    "options",
    [{"degree": 3, "nk": 2001}, {"degree": 2, "nk": 201, "pmethod": "exhaustive"}],
    ids=["forward", "exhaustive"],
)
@pytest.mark.filterwarnings("ignore:Exhaustive pruning of")
def test_ctrl_c_interrupts(options):
    """Either fit would take hours."""
    rows = 100_000 if "pmethod" not in options else 1000
    frame = friedman(rows, 20, noise=30)
    earth("y ~ .", frame[:600], nk=9, pmethod="exhaustive")  # compiles
    before = threading.active_count()
    timer = threading.Timer(1.5, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            earth("y ~ .", frame, thresh=0, fast_k=0, **options)
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, previous)
    assert threading.active_count() == before


def test_all_subsets_kernel_against_refits():
    x = np.random.default_rng(0).normal(size=(30, 6))
    x[:, 3] = x[:, 0] - x[:, 1]
    want = [
        least_squares_rss(x[:, [j for j in range(5) if mask >> j & 1]], x[:, 5])
        for mask in range(32)
    ]
    assert_close(all_rss(x.T @ x), want)
