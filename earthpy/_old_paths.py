"""The private names in pickles of 0.1.0, under the modules that they then stood in.

pickle looks in ``sys.modules`` first, so a module that is gone needs no file.
"""

import importlib
import sys
from types import ModuleType
from typing import Any

from earthpy._explain import components, effect, tables
from earthpy._files.saving import KINDS
from earthpy._plots import models
from earthpy._plots.importance import ImportanceTable
from earthpy._report import summary
from earthpy._report.section import Section
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthValueError

# Each old module's names, and where they now are.
_MOVED = {
    "_io.saving": {"restore": "_old_paths._model"},
    "_portable": {"_restore": "_old_paths._portable", "Absent": "_support.portable.Absent"},
    "_problems": {
        name: f"_support.problems.{name}"
        for name in ("EarthError", "EarthWarning", "EarthValueError", "EarthTypeError")
    },
    "_sklearn.models": {
        name: f"estimators.{name}"
        for name in ("EarthRegressor", "EarthClassifier", "EarthTransformer")
    },
    "_sklearn.conformal": {"ConformalRegressor": "estimators.ConformalRegressor"},
    "_varmod.conformal": {"Calibration": "_uncertainty.conformal.Calibration"},
    "_varmod.curves": {"Curve": "_uncertainty.curves.Curve"},
    "_varmod.irls": {name: f"_uncertainty.variance.{name}" for name in ("Variance", "Pass")},
    "_smoothing.thin_plate": {"Smoother": "_solvers.thin_plate.Smoother"},
    "_fit": {"Fit": "_learners.earth.fit.Fit"},
    # A user's own object may hold one of the functions that fit.
    "_api": {"earth": "earth", "evimp": "evimp"},
    "_additive.api": {"gam": "splines.gam"},
    "_arms.api": {"arms": "arms"},
    "_bagging.api": {"bag_earth": "bag_earth"},
    "_discriminant.api": {"fda": "fda", "mda": "mda"},
}
# An effect plot's pickle holds its numbers, and also the whole model that they came from.
_UNREAD = {
    "_additive.model": "Splines SplineSubject",
    "_additive.smooths": "Component SplineFit",
    "_arms.model": "Arms ArmsSubject",
    "_bagging.members": "Plan",
    "_bagging.model": "Bag BagSubject",
    "_crossval.folds": "Folds",
    "_crossval.run": "CrossValidation",
    "_discriminant.scoring": "Scoring",
    "_discriminant.subject": "DiscriminantSubject",
    "_explain.mixing": "Mixture",
    "_families": "Family",
    "_fitted": "Call Digest Fitted Training",
    "_glm": "GlmFit",
    "_options": "Options",
    "_request": "Request",
    "_sample": "Sample",
    "_subjects.earth": "EarthSubject VarianceSubject",
    "_subjects.foreign": "PredictorSubject StatsmodelsSubject",
    "_subjects.linear": "Terms",
    "_varmod.irls": "VarianceRows",
}


class _Unread:
    """Takes any object's state, and keeps none of it."""

    def __new__(cls, *items: object) -> "_Unread":
        return super().__new__(cls)

    def __setstate__(self, state: object) -> None:
        pass


def _model(state: dict[str, Any]) -> Any:
    model = object.__new__(KINDS[state["kind"]])
    model.__setstate__(state)
    return model


_portable = Portable.unpickled


def _component_curves(study: Any, cloud: Any, component: Any, individual: bool, rows: Any) -> Any:
    if individual:
        raise EarthValueError(
            "The curves of single rows are not in an effect plot that earthpy 0.1.0 pickled. "
            "Make the plot again from its model."
        )
    return components.component_curves(study, cloud, component, individual, rows)


class _OldModule(ModuleType):
    """Imports nothing until a pickle asks, as scikit-learn may be absent."""

    def __getattr__(self, name: str) -> Any:
        old = self.__name__.removeprefix("earthpy.")
        if name in _UNREAD.get(old, "").split():
            return _Unread
        if name not in _MOVED.get(old, {}):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, attribute = f"earthpy.{_MOVED[old][name]}".rpartition(".")
        return getattr(importlib.import_module(module), attribute)


sys.modules.update({f"earthpy.{old}": _OldModule(f"earthpy.{old}") for old in _MOVED | _UNREAD})


# These modules are still there, but the names have changed.
vars(components)["_curves"] = _component_curves
vars(effect)["View"] = effect.Cloud


vars(models)["Importance"] = ImportanceTable
vars(tables)["Scores"] = tables.ScoreTable
vars(summary)["Section"] = Section
