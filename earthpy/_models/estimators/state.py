"""How the estimators pickle."""

import inspect
from typing import Any, ClassVar

from sklearn.base import BaseEstimator

from earthpy._files.codec import Codec
from earthpy._files.layouts import Type, name_of
from earthpy._support.versions import stamped, unpickled


class Versioned(BaseEstimator):  # type: ignore[misc]
    """An estimator whose pickle is versioned, with the attributes in ``_records`` as plain data."""

    _records: ClassVar[dict[str, type]] = {}

    def __getstate__(self) -> dict[str, Any]:
        attributes = dict(super().__getstate__())
        for name in attributes.keys() & self._records:
            attributes[name] = Codec(native=True).encode(
                attributes[name], Type(name_of(self._records[name]))
            )
        return stamped("estimator", attributes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = dict(unpickled("estimator", state))
        for name in attributes.keys() & self._records:
            if not isinstance(attributes[name], self._records[name]):  # as they were in version 1
                attributes[name] = Codec(native=True).decode(
                    attributes[name], Type(name_of(self._records[name]))
                )
        # A parameter that is newer than the pickle takes its default.
        parameters = inspect.signature(type(self)).parameters.values()
        super().__setstate__(
            {p.name: p.default for p in parameters if p.default is not p.empty} | attributes
        )
