"""Timing, and running the same work in other processes."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from workloads import Workload, friedman

HERE = Path(__file__).parent


def best_time(work: Callable[[], Any], budget: float = 5.0) -> tuple[float, Any]:
    """Return the best time of as many runs as fit in `budget` seconds, and the last result."""
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < 30):
        result = None  # frees the previous one
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def run_json(command: list[Any], limit: float | None = None) -> dict[str, Any] | None:
    """Return the JSON that `command` prints last, or None if it takes over `limit` seconds."""
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, timeout=limit, check=True, text=True)
    except subprocess.TimeoutExpired:
        return None
    return json.loads(done.stdout.splitlines()[-1])


def run_r(workload: Workload, budget: float = 5.0) -> dict[str, Any] | None:
    """Time R's earth on exactly the same numbers."""
    frames = {"data": workload.data()}
    if workload.predict_rows:
        frames["newdata"] = friedman(workload.predict_rows, 10)
    with tempfile.TemporaryDirectory() as folder:
        specs = {name: _write_frame(frame, Path(folder, name)) for name, frame in frames.items()}
        job = {"formula": workload.formula, "options": workload.options, "frames": specs}
        Path(folder, "job.json").write_text(json.dumps(job | {"budget": budget}))
        return run_json(["Rscript", HERE / "fit.R", folder])


def _write_frame(frame: pd.DataFrame, path: Path) -> dict[str, Any]:
    levels, factors = {}, list(frame.select_dtypes("category"))
    with path.open("wb") as file:
        for name, column in frame.items():
            if name in factors:
                column, levels[name] = column.cat.codes, list(column.cat.categories)
            elif column.dtype.kind not in "fiu":
                column, found = pd.factorize(column)
                levels[name] = list(found)
            file.write(np.asarray(column, float).tobytes())
    return {"rows": len(frame), "columns": list(frame), "levels": levels, "factors": factors}


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*headings: str) -> None:
    """Start a Markdown table."""
    print()
    print_row(*headings)
    print_row(*["---"] * len(headings))
