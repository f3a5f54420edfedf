"""The objects of ``format.toml``, and the classes that they are read into and written from.

A class may be reshaped without touching the format, by giving its binding a way to and fro.
"""

import ast
import datetime
import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core import basis, forward, pruning, terms
from earthpy._design import evaluate, formula, predictors, response, survival, variables
from earthpy._files.labels import zone_name
from earthpy._held_out.folds import Folds
from earthpy._learners.bagging import Bag
from earthpy._learners.boosting.fit import Boosted
from earthpy._learners.earth.cross_validation import CrossValidation
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.loss_pruning import LossPath
from earthpy._learners.learner import LEARNERS, Learner
from earthpy._learners.mixing import Mixture
from earthpy._learners.short.fit import Short, ShortFormula
from earthpy._learners.short.school import Equation
from earthpy._losses.families import Family
from earthpy._losses.registry import make_loss
from earthpy._records import record
from earthpy._records.learned import LearnedRecord
from earthpy._rows import sample, shape
from earthpy._solvers.glm import GlmFit
from earthpy._solvers.thin_plate import Smoother
from earthpy._sums.contributions import Centring
from earthpy._sums.sum_of_terms import PlainSum
from earthpy._survival.baseline import Baseline
from earthpy._survival.scores import SurvivalStatistics
from earthpy._uncertainty import conformal, curves, glm_limits, variance


class Type(NamedTuple):
    """A type of the format, such as ``list[int] | None``."""

    name: str
    parts: tuple[Any, ...] = ()  # types, or the values of one_of
    optional: bool = False


class Layout(NamedTuple):
    """The type of each key of an object, and the plain data that an absent key stands for."""

    types: dict[str, Type]
    defaults: dict[str, Any]


class Binding(NamedTuple):
    """``build`` takes the keys as keywords. ``write`` gives those that are not attributes."""

    kind: type
    build: Callable[..., Any]
    write: Callable[[Any], dict[str, Any]]


BINDINGS: dict[str, Binding] = {}


def bind(
    name: str,
    kind: type,
    build: Callable[..., Any] | None = None,
    write: Callable[[Any], dict[str, Any]] = lambda _: {},
) -> None:
    """Save the class `kind` as the object `name`."""
    BINDINGS[name] = Binding(kind, build or kind, write)


def name_of(kind: type) -> str:
    """Return the object that a class is saved as."""
    return next(name for name, binding in BINDINGS.items() if binding.kind is kind)


@cache
def layouts() -> dict[str, Layout]:
    """Read the format."""
    found = {}
    for name, keys in tomllib.loads(Path(__file__).with_name("format.toml").read_text()).items():
        lines: dict[str, Any] = {key: ast.parse(f"_: {text}").body[0] for key, text in keys.items()}
        found[name] = Layout(
            {key: _type(line.annotation) for key, line in lines.items()},
            {key: ast.literal_eval(line.value) for key, line in lines.items() if line.value},
        )
    return found


def _type(node: Any) -> Type:
    if isinstance(node, ast.BinOp):
        return _type(node.left)._replace(optional=True)
    if isinstance(node, ast.Name):
        return Type(node.id)
    parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
    read = ast.literal_eval if node.value.id == "one_of" else _type
    return Type(node.value.id, tuple(map(read, parts)))


# The classes of the layers above are bound where they are defined.
for _name, _kind in {
    "earth": record.EarthRecord,
    "call": record.RequestNotes,
    "training": record.Training,
    "row_statistics": record.RowStatistics,
    "request": Request,
    "options": Options,
    "family": Family,
    "formula": formula.Formula,
    "predictors": predictors.Predictors,
    "block": predictors.Block,
    "variable": variables.Variable,
    "response": response.Response,
    "survival": survival.Survival,
    "survival_statistics": SurvivalStatistics,
    "baseline": Baseline,
    "sample": sample.Sample,
    "kinds": terms.Kinds,
    "shape": shape.Shape,
    "monotone": shape.Rising,
    "folds": Folds,
    "hinge": terms.Hinge,
    "triangle": basis.Triangle,
    "pruning_path": pruning.Path,
    "earth_fit": Fit,
    "glm_fit": GlmFit,
    "loss_path": LossPath,
    "cross_validation": CrossValidation,
    "learned": LearnedRecord,
    "bag": Bag,
    "short_formula": ShortFormula,
    "fold_formula": Equation,
    "mixture": Mixture,
    "centring": Centring,
    "variance": variance.Variance,
    "variance_pass": variance.Pass,
    "variance_rows": variance.VarianceRows,
    "curve": curves.Curve,
    "smoother": Smoother,
    "calibration": conformal.Calibration,
    "uncertainty": glm_limits.Uncertainty,
}.items():
    bind(_name, _kind)
bind(
    "forward_pass",
    forward.Forward,
    lambda stop, **rest: forward.Forward(stop=forward.Stop(stop), **rest),
    lambda found: {"stop": int(found.stop.value)},
)
bind(
    "learner",
    Learner,
    lambda name, seed, settings: LEARNERS[name].of(seed, settings),
)


def name_of_zone(zone: datetime.tzinfo) -> str:
    """Return a name that pandas reads back as a zone with the same clock."""
    return zone_name(pd.date_range("1970", "2037", freq="QS", tz="UTC").tz_convert(zone))


def _memory(zones: dict[str, str | None], **rest: Any) -> evaluate.Memory:
    found = {column: pd.Timestamp(0, tz=name).tzinfo for column, name in zones.items()}
    return evaluate.Memory(zones=found, **rest)


bind(
    "formula_memory",
    evaluate.Memory,
    _memory,
    lambda found: {"zones": {k: zone and name_of_zone(zone) for k, zone in found.zones.items()}},
)


def _bind_sum(name: str, kind: type[PlainSum]) -> None:
    """Bind a sum, whose loss is saved as its name and its numbers."""

    def build(loss_name: str, family: Any, tau: Any, tuning: Any, **rest: Any) -> PlainSum:
        return kind(loss=make_loss(loss_name, family, tau, tuning), **rest)

    def write(found: PlainSum) -> dict[str, Any]:
        loss = found.loss
        return {"loss_name": loss.name, "tau": getattr(loss, "tau", None), "tuning": loss.tuning}

    bind(name, kind, build, write)


_bind_sum("sum", PlainSum)
_bind_sum("boosted", Boosted)
_bind_sum("short", Short)
