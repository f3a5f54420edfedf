"""One model from a Parquet folder, on a local cluster whose workers cannot hold it.

Run ``python benchmarks/cluster.py [MILLIONS ...]``. The files go to a temporary folder, and take
90 MB for each million rows.
"""

import pickle
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client
from harness import print_header, print_row
from workloads import friedman

from earthpy import earth
from earthpy._rows.partitions import Partitions

ROWS = 500_000  # in a partition
OPTIONS = {"degree": 2, "knot_grid": 255, "cache_gb": 0.1}  # so that small sizes stream too


def write(path: Path, seed: int) -> None:
    """Write one partition of Friedman's first function."""
    rng = np.random.default_rng(seed)
    x = rng.random((10, ROWS))
    y = 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]
    frame = pd.DataFrame(x.T).add_prefix("x").assign(y=y + rng.normal(size=ROWS))
    frame.to_parquet(path, use_dictionary=False)


def traffic(dask_worker: Any) -> int:
    """Return the bytes of results that a worker has sent to another."""
    return dask_worker.transfer_outgoing_bytes_total


def fit(client: Client, paths: list[Path]) -> list[str]:
    """Fit these files, and watch every pass."""
    passes, total, process = [], Partitions.total, psutil.Process()

    def watched(parts: Partitions, function: Any, *args: Any) -> Any:
        result = total(parts, function, *args)
        sizes = len(pickle.dumps(args)), len(pickle.dumps(result))
        passes.append((*sizes, process.memory_info().rss))
        return result

    Partitions.total = watched
    workers, sent = set(client.nthreads()), sum(client.run(traffic).values())
    start = time.perf_counter()
    model = earth("y ~ .", dd.read_parquet(list(map(str, paths))), **OPTIONS)
    seconds, Partitions.total = time.perf_counter() - start, total
    assert set(client.nthreads()) == workers, "a worker ran out of memory"
    asked, answered, resident = np.max(passes, axis=0) / 1e6
    between = (sum(client.run(traffic).values()) - sent) / len(passes) / 1e6
    return [
        f"{model.nobs:,}", f"{seconds:.0f}", f"{1e6 * seconds / model.nobs:.1f}", str(len(passes)),
        f"{resident:.0f}", f"{asked:.2f}", f"{answered:.1f}", f"{between:.1f}", f"{model.rsq:.4f}",
    ]  # fmt: skip


def main() -> None:
    """Print the table."""
    counts = [int(float(own) * 1e6) // ROWS for own in sys.argv[1:] or (5, 15, 50)]
    limits = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1.5GB"}
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(host="127.0.0.1", dashboard_address=None, **limits) as client,
    ):
        paths = [Path(folder, f"part.{k}.parquet") for k in range(max(counts))]
        client.gather(client.map(write, paths, range(len(paths))))
        earth("y ~ .", dd.from_pandas(friedman(20_000, 10), 8), **OPTIONS)  # compiles
        print_header(
            "Rows", "Seconds", "Per million rows", "Passes", "Client's MB", "Largest question, MB",
            "Largest answer, MB", "Between workers, MB a pass", "RSq",
        )  # fmt: skip
        for count in counts:
            print_row(*fit(client, paths[:count]))


if __name__ == "__main__":
    main()
