"""Users' own objects, held so that models still pickle."""

import pickle
from collections.abc import Callable
from typing import Any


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
