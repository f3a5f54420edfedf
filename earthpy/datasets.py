"""The example data sets, exported from R."""

import json as _json
from pathlib import Path as _Path

import pandas as _pd

from earthpy._support.checks import choice as _choice

__all__ = ["load_dataset"]

# A wheel holds the files inside the package; a checkout holds them beside it.
_FOLDER = _Path(__file__).with_name("_data")
if not _FOLDER.is_dir():
    _FOLDER = _Path(__file__).parents[1] / "data"


def load_dataset(name: str) -> _pd.DataFrame:
    """Load one of R's example data sets, with its factors' levels in R's order.

    Parameters
    ----------
    name : str
        "ozone1", "etitanic", "trees", "mtcars", "iris", "Insurance", "motorins", "credit_data",
        "gbsg" or "housing".

    Returns
    -------
    DataFrame
        A fresh copy. ``attrs["source"]`` credits the data.
    """
    catalogue = _json.loads((_FOLDER / "datasets.json").read_text(encoding="utf-8"))
    entry = catalogue[_choice("name", name, catalogue)]
    frame = _pd.read_csv(
        _FOLDER / f"{name}.csv",
        dtype=dict.fromkeys(entry["factors"], str),
    )
    for column, factor in entry["factors"].items():
        frame[column] = _pd.Categorical(frame[column], factor["levels"], ordered=factor["ordered"])
    if "index" in entry:
        frame = frame.set_index(entry["index"])
    frame.attrs["source"] = entry["source"]
    return frame
