"""What a kind of table holds, and how a workbook makes a price of it."""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats


class Pricing(NamedTuple):
    """Each of the ``responses`` has a total: the ``start``, and a value from each table.

    The ``results`` are formulas by heading. They read the ``chosen`` response's ``{total}``, and
    the range of all the ``{totals}``.
    """

    title: str
    heading: str  # of the tables' values
    multiplies: bool  # the values are exp(effect), and the total is their product
    start: str
    number_format: str
    responses: list[str]
    chosen: int
    offset: str  # the formula of the value that an {offset} brings
    results: dict[str, str]
    notes: list[str]

    def values(self, effects: Floats) -> Floats:
        """Return what the sheets hold for some `effects`."""
        return np.exp(effects) if self.multiplies else effects

    def headings(self, name: str) -> list[str]:
        """Return a heading for each response's column of `name`."""
        return [f"{name} ({each})" for each in self.responses] if self.responses[1:] else [name]
