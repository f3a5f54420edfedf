"""Earth models as scikit-learn estimators. They need the ``sklearn`` extra."""

from earthpy._problems import require_extra as _require_extra

_require_extra("sklearn", "sklearn")
from earthpy._sklearn.conformal import ConformalRegressor  # noqa: E402
from earthpy._sklearn.models import EarthClassifier, EarthRegressor, EarthTransformer  # noqa: E402

__all__ = ["ConformalRegressor", "EarthClassifier", "EarthRegressor", "EarthTransformer"]
