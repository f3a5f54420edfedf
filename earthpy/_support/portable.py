"""Users' own objects, held so that models still pickle."""

import pickle
from collections.abc import Callable
from typing import Any, NoReturn

from earthpy._support.problems import EarthValueError


class Absent:
    """Stands for a function of the user's that a file could not hold."""

    def __call__(self, *args: object) -> NoReturn:
        """Refuse."""
        raise EarthValueError(
            "Refitting needs the model's allowed function, which is not saved. "
            'Pass allowed= again, or load the model with functions={"allowed": ...}.'
        )


class Portable:
    """A function or value of the user's. Lambdas and local functions are pickled by value."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __reduce__(self) -> tuple[Callable[[bytes], "Portable"], tuple[bytes]]:
        import cloudpickle

        return _restore, (cloudpickle.dumps(self.value),)

    def __deepcopy__(self, memo: object) -> "Portable":
        return self


def _restore(pickled: bytes) -> Portable:
    return Portable(pickle.loads(pickled))
