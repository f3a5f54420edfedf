"""Dask frames whose rows come in another order each time that they are computed."""

import itertools

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

_SEEDS = itertools.count()


def _shuffled(part):
    return part.sample(frac=1, random_state=next(_SEEDS))


def reordered(frame, npartitions=2):
    """Each partition keeps its rows, and they their labels."""
    return dd.from_pandas(frame, npartitions, sort=False).map_partitions(_shuffled)


def relabelled(frame, npartitions=2):
    """As after a merge: each partition labels its rows from 0, in whatever order they came."""
    return reordered(frame, npartitions).reset_index(drop=True)


def moving(frame, npartitions=2):
    """Rows also move between the partitions."""
    mixed, edges = dask.delayed(_shuffled)(frame), np.linspace(0, len(frame), npartitions + 1)
    parts = [
        mixed.iloc[int(a) : int(b)].reset_index(drop=True) for a, b in itertools.pairwise(edges)
    ]
    return dd.from_delayed(parts, frame.iloc[:0], verify_meta=False)


def merged(frame, npartitions=4):
    """A real merge, whose order a race between threads decides."""
    keys = dd.from_pandas(pd.DataFrame({"key": range(20)}), 2)
    keyed = frame.assign(key=np.arange(len(frame)) % 20)
    return dd.from_pandas(keyed, npartitions).merge(keys, on="key")
