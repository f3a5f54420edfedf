"""R's ``sample`` after ``set.seed``: the Mersenne Twister with rejection sampling."""

from collections.abc import Iterator

import numpy as np

from earthpy._core.arrays import Ints


class RShuffler:
    """Shuffles as R 3.6 and later do after ``set.seed(seed)``."""

    def __init__(self, seed: int) -> None:
        scrambled = [seed % 2**32]
        for _ in range(51 + 624):
            scrambled.append((69069 * scrambled[-1] + 1) % 2**32)
        self._generator = np.random.MT19937()
        key = np.array(scrambled[-624:], np.uint32)
        self._generator.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
        self._draws = self._top_halves()

    def _top_halves(self) -> Iterator[int]:
        while True:
            yield from (self._generator.random_raw(4096) >> 16).tolist()

    def permutation(self, items: Ints) -> Ints:
        """Return `items` in random order."""
        left, shuffled, draw = items.tolist(), [], self._draws.__next__
        for count in range(len(left), 0, -1):
            bits, index = (count - 1).bit_length(), count
            while index >= count:
                index = draw() if bits < 16 else draw() << 16 | draw()
                index &= (1 << bits) - 1
            shuffled.append(left[index])
            left[index] = left[count - 1]
        return np.array(shuffled, items.dtype)
