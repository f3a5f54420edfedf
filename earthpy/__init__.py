"""Multivariate adaptive regression splines: the model R's earth gives, from the formula R takes."""

from earthpy import datasets, effects, splines
from earthpy._api import earth, evimp
from earthpy._arms.api import arms
from earthpy._arms.model import ArmsModel
from earthpy._bagging.api import bag_earth
from earthpy._bagging.model import BaggedModel
from earthpy._bpairs import expand_bpairs
from earthpy._discriminant.api import fda, mda
from earthpy._discriminant.model import DiscriminantModel
from earthpy._explain.importance import importance
from earthpy._io.saving import load
from earthpy._model import EarthModel
from earthpy._model_plots import plot_earth_models, plot_learning_curve
from earthpy._plots.plotd import plotd
from earthpy._plots.plotmo import plotmo
from earthpy._plots.plotres import plotres
from earthpy._problems import EarthError, EarthWarning
from earthpy._rds import read_rds
from earthpy._report.summary import Summary
from earthpy._variance_model import VarianceModel

__version__ = "0.1.0"
__all__ = [
    "ArmsModel",
    "BaggedModel",
    "DiscriminantModel",
    "EarthError",
    "EarthModel",
    "EarthWarning",
    "Summary",
    "VarianceModel",
    "arms",
    "bag_earth",
    "datasets",
    "earth",
    "effects",
    "evimp",
    "expand_bpairs",
    "fda",
    "importance",
    "load",
    "mda",
    "plot_earth_models",
    "plot_learning_curve",
    "plotd",
    "plotmo",
    "plotres",
    "read_rds",
    "splines",
]
