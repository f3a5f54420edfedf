"""Earth models as scikit-learn estimators. They need the ``sklearn`` extra."""

from earthpy._support.problems import require_extra as _require_extra
from earthpy._support.public import publish as _publish

_require_extra("sklearn", "sklearn")
from earthpy._models.estimators.boosted import BoostedEarthClassifier, BoostedEarthRegressor  # noqa: E402
from earthpy._models.estimators.conformal import ConformalRegressor  # noqa: E402
from earthpy._models.estimators.models import EarthClassifier, EarthRegressor, EarthTransformer  # noqa: E402
from earthpy._models.estimators.short import ShortEarthClassifier, ShortEarthRegressor  # noqa: E402

__all__ = [
    "BoostedEarthClassifier",
    "BoostedEarthRegressor",
    "ConformalRegressor",
    "EarthClassifier",
    "EarthRegressor",
    "EarthTransformer",
    "ShortEarthClassifier",
    "ShortEarthRegressor",
]


_publish(globals())
