"""Start-up time, growth with the number of rows, peak memory, and the hot loop's bandwidth.

Run ``python benchmarks/scale.py [--huge]``. Peak memory is read from Linux's /proc.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import best_time, print_header, print_row, run_json, run_r
from workloads import WORKLOADS, friedman

from earthpy import earth

EXAMPLE = """
from earthpy import earth
from earthpy.datasets import load_dataset
ozone = load_dataset("ozone1")
model = earth("O3 ~ temp", data=ozone, varmod_method="lm")
print(model.summary(), model.predict(ozone.head(3), interval="pint"))
"""


def resident(field: str) -> int:
    """Return this process's VmRSS or VmHWM, in bytes."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def measure_here(n: int, p: int, degree: int, as_array: bool) -> None:
    """Print one fit's time and memory. ``added`` leaves out Python and the data."""
    earth("y ~ .", friedman(1000, 5), degree=2)
    if as_array:
        rng = np.random.default_rng(1)
        x = rng.random((n, p))
        y = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
        arguments = (x, y + 10 * x[:, 3] + 5 * x[:, 4] + rng.normal(size=n))
    else:
        arguments = ("y ~ .", friedman(n, p))
    before = resident("VmRSS")
    seconds = best_time(lambda: earth(*arguments, degree=degree), 0)[0]
    peak = resident("VmHWM")
    print(json.dumps({"seconds": seconds, "peak": peak, "added": peak - before}))


def measure(n: int, p: int, degree: int, as_array: bool = False) -> dict[str, float]:
    """Measure one fit in a new process."""
    result = run_json([sys.executable, __file__, "--fit", *map(str, (n, p, degree, int(as_array)))])
    assert result is not None
    return result


def start_up() -> None:
    """Time the README's example in a new process, without and then with compiled kernels."""
    print_header("New process, import and the README example", "Seconds")
    with tempfile.TemporaryDirectory() as cache:
        for title in ("Compiling", "Afterwards"):
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run(
                [sys.executable, "-c", EXAMPLE], env=environment, check=True, capture_output=True
            )
            print_row(title, f"{time.perf_counter() - start:.1f}")


def growth() -> None:
    """Compare 1,000,000 rows with 100,000, and peak memory with R's."""
    print_header(
        "1,000,000 x 10 against 100,000 x 10",
        "Time",
        "Memory added by the fit",
        "Peak of the process",
    )
    peaks = {}
    for degree in (1, 2):
        times = [
            best_time(lambda d=friedman(n, 10), k=degree: earth("y ~ .", d, degree=k), 10)[0]  # noqa: B008
            for n in (10**5, 10**6)
        ]
        small, large = measure(10**5, 10, degree), measure(10**6, 10, degree)
        ratios = [times[1] / times[0], *(large[key] / small[key] for key in ("added", "peak"))]
        print_row(f"degree {degree}", *(f"{ratio:.1f} times" for ratio in ratios))
        peaks[degree] = large["peak"]
    r = run_r(WORKLOADS["1m-d1"], "earth", budget=0)
    assert r is not None
    print_header("Peak of the process, 1,000,000 x 10, additive", "GB", "Share of R's")
    print_row("R earth", f"{r['peak'] / 1e9:.2f}", "")
    for title, peak in (("a frame", peaks[1]), ("arrays", measure(10**6, 10, 1, True)["peak"])):
        print_row(f"earthpy, from {title}", f"{peak / 1e9:.2f}", f"{peak / r['peak']:.2f}")


def bandwidth() -> None:
    """Compare the hot loop's traffic with a plain streaming read, each on one core."""
    from earthpy._core.knots import _dot_hinges

    rng, n, width = np.random.default_rng(0), 1_000_000, 10
    x, pair, rows = rng.random((width, n)), rng.random((2, n)), np.arange(n, dtype=np.int32)
    bins, sums = (x * (n // 11)).astype(np.int32), np.empty((n // 11, 4))
    x.flags.writeable = False
    seconds = best_time(
        lambda: [_dot_hinges(x[j], rows, *pair, bins[j], 1.0, sums) for j in range(width)]
    )[0]
    streamed = width * (x[0].nbytes + pair.nbytes + rows.nbytes + bins[0].nbytes + sums.nbytes)
    big = np.ones(100_000_000, np.int64)
    print_header("One core", "GB/s")
    print_row("Streaming read of 0.8 GB", f"{big.nbytes / best_time(big.max)[0] / 1e9:.1f}")
    print_row(
        f"Hot loop, {1e9 * seconds / n / width:.1f} ns a row", f"{streamed / seconds / 1e9:.1f}"
    )


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true", help="also 8,000,000 x 100 (needs 20 GB)")
    parser.add_argument("--fit", nargs=4, type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.fit:
        return measure_here(*arguments.fit)
    start_up()
    growth()
    bandwidth()
    if arguments.huge:
        print_header("8,000,000 x 100, additive", "Seconds", "Peak GB, data included")
        for title, as_array in (("From a frame", False), ("From arrays", True)):
            result = measure(8_000_000, 100, 1, as_array)
            print_row(title, f"{result['seconds']:.0f}", f"{result['peak'] / 1e9:.1f}")


if __name__ == "__main__":
    main()
