"""Bring a call's Dask arguments into memory, so that each row keeps its partners.

After a merge or a shuffle, two computations give the rows in different orders under the same
labels. ``dask.compute(x, y)`` is no cure, since its optimiser may give each a merge of its own.
"""

import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence, Sized
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from earthpy._design.dask_text import with_truth_values
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError, listing

F = TypeVar("F", bound=Callable[..., Any])
_TABLES = ("data", "newdata", "x", "X")
_BESIDE = ("y", "by", "groups", "labels_id", "offset", "sample_weight", "subset", "weights")
_LIST_POSITIONS = ("subset", "folds")
_NEVER_DASK = frozenset([type(None), bool, int, float, str, list])
_SHUFFLE = re.compile(r"diskshuffle|p2p|shuffle-(barrier|transfer)|hash-?join")


def is_dask(data: object) -> bool:
    """Tell whether `data` is a Dask frame or series."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(data, dask.DataFrame | dask.Series)


def holds_dask(data: object) -> bool:
    """Tell whether `data` is a Dask frame, series or array, or a dict with one as a column."""
    if "dask" not in sys.modules or type(data) in _NEVER_DASK:
        return False
    if isinstance(data, Mapping):
        if _NEVER_DASK.issuperset(map(type, data.values())):
            return False
        return any(map(holds_dask, data.values()))
    arrays = sys.modules.get("dask.array")
    return is_dask(data) or (arrays is not None and isinstance(data, arrays.Array))


def shuffles(data: Any, optimised: bool = False) -> frozenset[str]:
    """Name the steps of a Dask collection that give rows in the order in which they arrive."""
    graph = data.to_delayed(optimize_graph=optimised)[0].dask if is_dask(data) else data.dask
    names = {str(key[0] if isinstance(key, tuple) else key) for key in graph}
    return frozenset(filter(_SHUFFLE.match, names))


def collected(
    arguments: Mapping[str, Any], *, by_position: bool = False, for_earlier_rows: bool = False
) -> dict[str, Any]:
    """Return the `arguments` that describe one set of rows, with those of Dask computed.

    They are refused if chance would decide which rows are paired. Rows are paired by any labels,
    unless `by_position`. Arguments `for_earlier_rows` go with rows that a model already holds.
    """
    if not any(map(holds_dask, arguments.values())):
        return dict(arguments)
    flat: dict[tuple[str, Any], Any] = {}
    for name, value in arguments.items():
        columns = value if isinstance(value, Mapping) else {None: value}
        flat |= {(name, key): column for key, column in columns.items()}
    lazy = {key: value for key, value in flat.items() if holds_dask(value)}
    for value in lazy.values():
        if is_dask(value) and value.ndim == 2:
            _require_room(value)
    computed = _computed(list(lazy.values()))
    first = computed[0]
    fixed = [_row_numbers(v, len(first)) for k, v in flat.items() if _has_rows(k[0], v, len(first))]
    if for_earlier_rows:
        fixed.append(_row_numbers(first, len(first)))
    if not _stay_paired(list(lazy.values()), computed, fixed, by_position):
        names = listing(
            list(dict.fromkeys(key if isinstance(key, str) else name for name, key in lazy))
        )
        raise EarthValueError(
            f"Dask may give the rows of {names} in another order each time, as after a merge or a "
            "shuffle, so they cannot be paired with the other values. Make them all columns of "
            "one Dask frame and pass them in one call, or compute() that frame once and use it."
        )
    result = {
        k: dict(v) if isinstance(v, Mapping) and holds_dask(v) else v for k, v in arguments.items()
    }
    for (name, key), value in zip(lazy, map(with_truth_values, computed), strict=True):
        if key is None:
            result[name] = value
        else:
            result[name][key] = value
    return result


def collects_dask(function: F, *, by_position: bool = False) -> F:
    """Have a public `function` see its data and row arguments as `collected` gives them."""
    signature = inspect.signature(function)

    @wraps(function)
    def in_memory(*args: Any, **options: Any) -> Any:
        if options.get("lazy") or not any(map(holds_dask, (*args, *options.values()))):
            return function(*args, **options)
        call = signature.bind(*args, **options)
        given = {k: v for k, v in call.arguments.items() if k in _TABLES + _BESIDE}
        has_table = any(given.get(name) is not None for name in _TABLES)
        call.arguments |= collected(given, by_position=by_position, for_earlier_rows=not has_table)
        return function(*call.args, **call.kwargs)

    return cast(F, in_memory)


def _require_room(frame: Any) -> None:
    """Judge a Dask frame's size by a few partitions. Joining them all takes as much again."""
    count = frame.npartitions
    some = frame.partitions[sorted({k * count // 4 + count // 8 for k in range(4)})]
    require(
        2 * count * some.memory_usage_per_partition(deep=True).compute().mean(),
        "Collecting the Dask frame",
        "With a formula and knot_grid=255, earth, boost_earth and short_earth leave it where it "
        "is. So does predict(frame, lazy=True).",
    )


def _computed(lazy: Sequence[Any]) -> list[Any]:
    """Compute in one graph, left as it was built, so that a step that they share runs once."""
    from dask.base import compute

    if len(lazy) == 1:
        return [lazy[0].compute()]
    tasks = [value.to_delayed(optimize_graph=False) if is_dask(value) else value for value in lazy]
    results = compute(*tasks, optimize_graph=False)
    return [_joined(result) if isinstance(result, list) else result for result in results]


def _joined(partitions: list[Any]) -> Any:
    from dask.dataframe.dispatch import concat

    return concat([part for part in partitions if len(part)] or partitions[:1], uniform=True)


def _has_rows(name: str, value: Any, n: int) -> bool:
    """Tell whether `value` is in memory, and says something of particular rows out of `n`."""
    if holds_dask(value) or isinstance(value, str) or getattr(value, "ndim", 1) == 0:
        return False
    if hasattr(value, "tocsr"):
        return bool(value.shape[0] == n)
    if name in _LIST_POSITIONS:
        return value is not None and not hasattr(value, "get_n_splits")
    return isinstance(value, Sized) and len(value) == n


def _is_pandas(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)


def _row_numbers(value: Any, n: int) -> Any:
    """Return a stand-in for `value` that tells its rows apart, with any labels that it has."""
    return pd.Series(range(len(value)), value.index) if _is_pandas(value) else np.arange(n)


def _stay_paired(lazy: list[Any], computed: list[Any], fixed: list[Any], by_position: bool) -> bool:
    """Tell whether any computation of the `lazy` values pairs their rows, and the `fixed`, so."""
    if len(lazy) + len(fixed) == 1:
        return True
    steps = list(map(shuffles, lazy))
    are_labelled = all(map(_is_pandas, computed + fixed))
    if not fixed and len(set(steps)) == 1:
        if are_labelled and all(value.index.equals(computed[0].index) for value in computed):
            return True
    elif any(steps) and (
        by_position or not (are_labelled and all(value.index.is_unique for value in computed))
    ):
        return False  # a race, which two trials might well end alike
    once, again = (_pairing(values + fixed, by_position) for values in (computed, _computed(lazy)))
    return np.array_equal(once, again)


def _pairing(values: list[Any], by_position: bool) -> np.ndarray:
    """Return a sorted hash of each row with its partners."""
    labels = next((value.index for value in values if _is_pandas(value)), None)
    hashes = []
    for value in values:
        rows = value if _is_pandas(value) else pd.DataFrame(value.reshape(len(value), -1))
        try:
            found = pd.util.hash_pandas_object(rows, index=False)
        except TypeError:  # a column of lists, say
            found = pd.util.hash_pandas_object(rows.astype(str), index=False)
        if _is_pandas(value) and not by_position and found.index.is_unique:
            found = found.reindex(labels, fill_value=0)
        hashes.append(found.reset_index(drop=True))
    if len(set(map(len, hashes))) > 1:
        return np.empty(0)  # their reader says that they differ in length
    return np.sort(pd.util.hash_pandas_object(pd.concat(hashes, axis=1), index=False).to_numpy())
