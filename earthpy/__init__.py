"""Multivariate adaptive regression splines: the model R's earth gives, from the formula R takes."""

from earthpy import _old_paths as _old_paths
from earthpy import datasets, effects, splines
from earthpy._explain.importance import importance
from earthpy._explain.tables import ScoreTable
from earthpy._files.saving import load
from earthpy._models.arms.api import arms
from earthpy._models.arms.model import ArmsModel
from earthpy._models.bagging.api import bag_earth
from earthpy._models.bagging.model import BaggedModel
from earthpy._models.boosting.api import boost_earth
from earthpy._models.boosting.model import BoostedModel
from earthpy._models.bootstrap.model import Bootstrap
from earthpy._models.discriminant.api import fda, mda
from earthpy._models.discriminant.model import DiscriminantModel
from earthpy._models.earth.api import earth, evimp
from earthpy._models.earth.model import EarthModel
from earthpy._models.earth.plots import plot_earth_models, plot_learning_curve
from earthpy._models.earth.rds import read_rds
from earthpy._models.earth.variance import VarianceModel
from earthpy._models.short.api import short_earth
from earthpy._models.short.model import ShortModel
from earthpy._plots.calibration import plot_calibration
from earthpy._plots.forest import RatioTable
from earthpy._plots.importance import ImportanceTable
from earthpy._plots.plotd import plotd
from earthpy._plots.plotmo import plotmo
from earthpy._plots.plotres import plotres
from earthpy._rating.rating_table import RatingTable
from earthpy._rating.scorecard import Scorecard
from earthpy._report.summary import Summary
from earthpy._rows.bpairs import expand_bpairs
from earthpy._support.problems import EarthError, EarthTypeError, EarthValueError, EarthWarning
from earthpy._support.public import publish as _publish
from earthpy._validation.api import validate
from earthpy._validation.report import Validation

__version__ = "0.3.0"
__all__ = [
    "ArmsModel",
    "BaggedModel",
    "BoostedModel",
    "Bootstrap",
    "DiscriminantModel",
    "EarthError",
    "EarthModel",
    "EarthTypeError",
    "EarthValueError",
    "EarthWarning",
    "ImportanceTable",
    "RatingTable",
    "RatioTable",
    "ScoreTable",
    "Scorecard",
    "ShortModel",
    "Summary",
    "Validation",
    "VarianceModel",
    "arms",
    "bag_earth",
    "boost_earth",
    "datasets",
    "earth",
    "effects",
    "evimp",
    "expand_bpairs",
    "fda",
    "importance",
    "load",
    "mda",
    "plot_calibration",
    "plot_earth_models",
    "plot_learning_curve",
    "plotd",
    "plotmo",
    "plotres",
    "read_rds",
    "short_earth",
    "splines",
    "validate",
]


_publish(globals())
