"""One model from a Parquet folder, on a local cluster whose workers cannot hold it.

Run ``python benchmarks/cluster.py [MILLIONS ...]``. The files go to a temporary folder, and take
90 MB for each million rows; the fit's own files take as much again. The smallest size is also
fitted without those, so that every pass reads the Parquet, as it does on several machines.
"""

import pickle
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client
from harness import best_time, print_header, print_row
from workloads import friedman

from earthpy import earth
from earthpy._rows.partitions import Partitions

ROWS = 500_000  # in a partition
OPTIONS = {"degree": 2, "knot_grid": 255, "cache_gb": 0.1}  # so that small sizes are not held
WORKERS = 2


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


def seconds_in_memory(paths: list[Path]) -> float:
    """Return what one core takes for a million rows of these files, once they are in memory."""
    frame, options = pd.read_parquet(paths), OPTIONS | {"n_jobs": 1}
    earth("y ~ .", frame[:20_000], **options)  # compiles
    return 1e6 * best_time(lambda: earth("y ~ .", frame, **options))[0] / len(frame)


def fit(client: Client, paths: list[Path], in_memory: float, note: str = "") -> list[str]:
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
    rate = 1e6 * seconds / model.nobs
    return [
        f"{model.nobs:,}{note}",
        f"{seconds:.0f}", f"{rate:.1f}", f"{WORKERS * rate / in_memory:.1f}", str(len(passes)),
        f"{resident:.0f}", f"{asked:.2f}", f"{answered:.1f}", f"{between:.1f}", f"{model.rsq:.4f}",
    ]  # fmt: skip


def main() -> None:
    """Print the table."""
    counts = [int(float(own) * 1e6) // ROWS for own in sys.argv[1:] or (5, 15, 50)]
    limits = {"n_workers": WORKERS, "threads_per_worker": 1, "memory_limit": "1.5GB"}
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(host="127.0.0.1", dashboard_address=None, **limits) as client,
    ):
        paths = [Path(folder, f"part.{k}.parquet") for k in range(max(counts))]
        client.gather(client.map(write, paths, range(len(paths))))
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # to spare the client's memory
            in_memory = apart.submit(seconds_in_memory, paths[: min(counts)]).result()
        print(f"In memory, one core takes {in_memory:.2f} s for a million rows.")
        earth("y ~ .", dd.from_pandas(friedman(20_000, 10), 8), **OPTIONS)  # loads the kernels
        print_header(
            "Rows", "Seconds", "Per million rows", "Over memory's, for each row and core", "Passes",
            "Client's MB", "Largest question, MB", "Largest answer, MB",
            "Between workers, MB a pass", "RSq",
        )  # fmt: skip
        for count in counts:
            print_row(*fit(client, paths[:count], in_memory))
        with dask.config.set(
            {f"distributed.worker.memory.{k}": False for k in ("target", "spill")}
        ):
            print_row(*fit(client, paths[: min(counts)], in_memory, ", read in every pass"))


if __name__ == "__main__":
    main()
