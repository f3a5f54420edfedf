"""Start-up time, GLMs, growth with the number of rows, peak memory, and the hot loop's bandwidth.

Run ``python benchmarks/scale.py [PART ...]``. Peak memory is read from Linux's /proc.
"""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numba
import numpy as np
from harness import HERE, best_time, print_header, print_row, run_json, run_r
from workloads import WORKLOADS, friedman, outcome, survey

import earthpy
from earthpy import bag_earth, earth


def resident(field: str) -> int:
    """Return this process's VmRSS or VmHWM, in bytes."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def measure_here(
    n: int,
    p: int,
    degree: int,
    as_array: bool = False,
    family: str = "",
    glm: bool = False,
    knot_grid: int | None = None,
) -> None:
    """Print one fit's time and memory. ``added`` leaves out Python and the data."""
    options = {"degree": degree, "glm": family if glm else None, "knot_grid": knot_grid}
    earth("y ~ .", outcome(friedman(3000, 5), family), **options)
    if as_array:
        rng = np.random.default_rng(1)
        x = rng.random((n, p))
        y = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
        arguments = (x, y + 10 * x[:, 3] + 5 * x[:, 4] + rng.normal(size=n))
    else:
        arguments = ("y ~ .", outcome(friedman(n, p), family))
    before = resident("VmRSS")
    seconds = best_time(lambda: earth(*arguments, **options), 0)[0]
    peak = resident("VmHWM")
    print(json.dumps({"seconds": seconds, "peak": peak, "added": peak - before}))


def measure(*size: int, **options: object) -> dict[str, float]:
    """Run `measure_here` in a new process."""
    result = run_json([sys.executable, __file__, "--fit", json.dumps([size, options])])
    assert result is not None
    return result


def start_up(rounds: int = 7) -> None:
    """Time the README's example in new processes, taking turns with the floor."""
    compileall.compile_dir(Path(earthpy.__file__).parent, quiet=1)  # as installing does
    example, times = HERE.parent / "examples" / "ozone.py", {}

    def seconds(script: Path, cache: str) -> float:
        start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, script], env=environment, check=True, capture_output=True)
        return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as kept:
        seconds(HERE / "floor.py", kept)
        for _ in range(rounds):
            with tempfile.TemporaryDirectory() as cache:
                for title in ("Compiling", "The floor", "Compiled"):
                    run = (HERE / "floor.py", kept) if title == "The floor" else (example, cache)
                    times.setdefault(title, []).append(seconds(*run))
    print_header(f"The README example in a new process, median of {rounds}", "Seconds", "Floors")
    for title, own in times.items():
        ratios = (a / b for a, b in zip(own, times["The floor"], strict=True))
        print_row(title, f"{statistics.median(own):.2f}", f"{statistics.median(ratios):.2f}")


def in_turns(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Return the best time of each of the `works`. Taking turns, they meet the same noise."""
    times = [[best_time(work, 0.5)[0] for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def glms() -> None:
    """Compare GLMs with the plain fit of the same response, and time a bag of them."""
    print_header(
        "1,000,000 x 10, degree 2", "Seconds", "Times the plain fit", "Peak GB", "Times its peak"
    )
    for family in ("binomial", "poisson"):
        data = outcome(friedman(10**6, 10), family)
        plain, own = in_turns(
            *(partial(earth, "y ~ .", data, degree=2, glm=g) for g in (None, family)), rounds=3
        )
        low, high = (measure(10**6, 10, 2, family=family, glm=glm)["peak"] for glm in (False, True))
        print_row(
            family, f"{own:.2f}", f"{own / plain:.2f}", f"{high / 1e9:.2f}", f"{high / low:.2f}"
        )
    data = survey(6, 4800)
    with warnings.catch_warnings(action="ignore"):
        bags = (
            partial(bag_earth, "y ~ .", data, glm=glm, random_state=0) for glm in (None, "binomial")
        )
        plain, own = in_turns(*bags, rounds=2)
    print(f"\nA bag of 50 six-class GLMs on 4,800 rows: {own:.1f} s; without GLMs, {plain:.1f} s")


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
        times = in_turns(
            *(partial(earth, "y ~ .", friedman(n, 10), degree=degree) for n in (10**5, 10**6))
        )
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
    from earthpy._core.knots import _add_rows

    rng, n, width = np.random.default_rng(0), 1_000_000, 10
    x, pair, rows = rng.random((width, n)), rng.random((2, n)), np.arange(n, dtype=np.int32)
    bins, sums = (x * (n // 11)).astype(np.int32), np.empty((n // 11, 4))
    x.flags.writeable = False
    loop = numba.njit(lambda *arguments: _add_rows(*arguments))  # only kernels can call it
    loop(x[0], rows, *pair, bins[0], 1.0, sums)
    seconds, _ = best_time(
        lambda: [loop(x[j], rows, *pair, bins[j], 1.0, sums) for j in range(width)]
    )
    streamed = width * (x[0].nbytes + pair.nbytes + rows.nbytes + bins[0].nbytes + sums.nbytes)
    big = np.ones(100_000_000, np.int64)
    print_header("One core", "GB/s")
    print_row("Streaming read of 0.8 GB", f"{big.nbytes / best_time(big.max)[0] / 1e9:.1f}")
    print_row(
        f"Hot loop, {1e9 * seconds / n / width:.1f} ns a row", f"{streamed / seconds / 1e9:.1f}"
    )


def huge() -> None:
    """Fit the largest size, which needs 20 GB."""
    print_header("8,000,000 x 100, additive", "Seconds", "Peak GB, data included")
    for title, as_array in (("From a frame", False), ("From arrays", True)):
        result = measure(8_000_000, 100, 1, as_array)
        print_row(title, f"{result['seconds']:.0f}", f"{result['peak'] / 1e9:.1f}")


PARTS = {"start": start_up, "glms": glms, "growth": growth, "loop": bandwidth, "huge": huge}


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(PARTS)}; by default all but huge")
    parser.add_argument("--fit", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.fit:
        size, options = json.loads(arguments.fit)
        return measure_here(*size, **options)
    for name in arguments.parts or list(PARTS)[:-1]:
        PARTS[name]()


if __name__ == "__main__":
    main()
