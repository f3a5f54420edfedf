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

    def pickled(self) -> bytes:
        """Return the value's pickle."""
        import cloudpickle

        return cloudpickle.dumps(self.value)

    @classmethod
    def unpickled(cls, pickled: bytes) -> "Portable":
        """Undo `pickled`."""
        return cls(pickle.loads(pickled))

    def __reduce__(self) -> tuple[Callable[[bytes], "Portable"], tuple[bytes]]:
        return self.unpickled, (self.pickled(),)

    def __deepcopy__(self, memo: object) -> "Portable":
        return self
