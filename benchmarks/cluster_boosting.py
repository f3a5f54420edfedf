"""Boosted and short models from Parquet, on the local cluster of cluster.py, beside memory's.

Run ``python benchmarks/cluster_boosting.py [MILLIONS]``. The many millions come first, by
default 20, or none if that is 0. Then fewer rows are fitted from files that are sorted by the
response, again while a worker is killed, and in memory.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from cluster import ROWS, WORKERS, write
from distributed import Client
from harness import print_header, print_row
from workloads import friedman

from earthpy import boost_earth, short_earth
from earthpy._rows.partitions import Partitions

FEWER = 400_000  # rows; two draws' worth, which memory fits in a minute
OPTIONS = {"knot_grid": 255, "random_state": 0}


def show(title: str, fit: Callable[[], Any], after_pass: Callable[[int], None] = id) -> Any:
    """Print one fit's row, and return the model."""
    resident, total = [], Partitions.total

    def watched(parts: Partitions, *args: Any) -> Any:
        result = total(parts, *args)
        resident.append(psutil.Process().memory_info().rss)
        after_pass(len(resident))
        return result

    Partitions.total, start = watched, time.perf_counter()
    model = fit()
    seconds, Partitions.total = time.perf_counter() - start, total
    new = friedman(500_000, 10)
    loss = np.mean((model.predict(new) - new["y"]) ** 2)
    on_cluster = [len(resident), f"{max(resident) / 1e6:.0f}"] if resident else ["", ""]
    print_row(title, f"{seconds:.0f}", *on_cluster, len(model.coefficients) - 1, f"{loss:.4f}")
    return model


def main() -> None:
    """Print the table."""
    count = int(float(sys.argv[1] if sys.argv[1:] else 20) * 1e6) // ROWS
    limits = {"n_workers": WORKERS, "threads_per_worker": 1, "memory_limit": "1.5GB"}
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(host="127.0.0.1", dashboard_address=None, silence_logs=100, **limits) as client,
    ):
        paths = [Path(folder, f"part.{k}.parquet") for k in range(max(1, count))]
        client.gather(client.map(write, paths, range(2, len(paths) + 2)))  # 1 seeds the new rows
        frame, apart = pd.read_parquet(paths[0])[:FEWER], Path(folder, "sorted")
        rising = dd.from_pandas(frame.sort_values("y", ignore_index=True), 8)
        rising.to_parquet(apart, compute_kwargs={"scheduler": "synchronous"})
        ordered, every = dd.read_parquet(apart), dd.read_parquet(list(map(str, paths)))
        boost, short = (partial(fit, "y ~ .", **OPTIONS) for fit in (boost_earth, short_earth))
        short(friedman(1000, 10))  # compiles

        def kill(passes: int) -> None:
            if passes == 4:
                psutil.Process(min(client.run(os.getpid).values())).kill()

        print_header("Fit", "Seconds", "Passes", "Client's MB", "Terms", "Held-out squared error")
        workers, many = set(client.nthreads()), f"{count * ROWS // 10**6} million"
        if count:
            show(f"Boosted, {many}", partial(boost, every))
            show(f"Short, {many}", partial(short, every))
        assert set(client.nthreads()) == workers, "a worker ran out of memory"
        whole = show(f"Boosted, {FEWER:,}, sorted", partial(boost, ordered))
        killed = show("The same, with a worker killed", partial(boost, ordered), kill)
        assert set(client.nthreads()) != workers
        assert killed.coefficients.equals(whole.coefficients)
        show(f"Short, {FEWER:,}, sorted", partial(short, ordered))
        in_memory = show(f"Boosted, {FEWER:,}, in memory", partial(boost, frame))
        show("Short, from that model", in_memory.shorten)


if __name__ == "__main__":
    main()
