"""Start-up time, and peak memory.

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
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import HERE, best_time, print_header, print_row, run_json, run_r
from workloads import WORKLOADS, friedman

import earthpy
from earthpy import earth


def resident(field: str) -> int:
    """Return this process's VmRSS or VmHWM, in bytes."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def measure_here(
    n: int,
    p: int,
    degree: int,
    as_array: bool = False,
    knot_grid: int | None = None,
) -> None:
    """Print one fit's time and memory. ``added`` leaves out Python and the data."""
    options = {"degree": degree, "knot_grid": knot_grid}
    earth("y ~ .", friedman(3000, 5), **options)
    if as_array:
        rng = np.random.default_rng(1)
        x = rng.random((n, p))
        y = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
        arguments = (x, y + 10 * x[:, 3] + 5 * x[:, 4] + rng.normal(size=n))
    else:
        arguments = ("y ~ .", friedman(n, p))
    before = resident("VmRSS")
    seconds = best_time(lambda: earth(*arguments, **options), 0)[0]
    peak = resident("VmHWM")
    print(json.dumps({"seconds": seconds, "peak": peak, "added": peak - before}))


def measure(*size: int, **options: object) -> dict[str, float]:
    """Run `measure_here` in a new process."""
    result = run_json([sys.executable, __file__, "--fit", json.dumps([size, options])])
    assert result is not None
    return result


def start_up(rounds: int = 5) -> None:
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


def memory() -> None:
    """Compare peak memory with R's."""
    r = run_r(WORKLOADS["1m-d1"], budget=0)
    assert r is not None
    print_header("Peak of the process, 1,000,000 x 10, additive", "GB", "Share of R's")
    print_row("R earth", f"{r['peak'] / 1e9:.2f}", "")
    for title, as_array in (("a frame", False), ("arrays", True)):
        peak = measure(10**6, 10, 1, as_array)["peak"]
        print_row(f"earthpy, from {title}", f"{peak / 1e9:.2f}", f"{peak / r['peak']:.2f}")


PARTS = {"start": start_up, "memory": memory}


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--fit", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.fit:
        size, options = json.loads(arguments.fit)
        return measure_here(*size, **options)
    for name in arguments.parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
