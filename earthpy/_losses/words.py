"""What reports call a loss and its scores."""

from typing import NamedTuple


class Words(NamedTuple):
    """What reports call a fit's error, its score, and the shares of those that it explains."""

    error: str = "RSS"
    score: str = "GCV"
    share: str = "RSq"
    charged_share: str = "GRSq"

    @property
    def columns(self) -> "Words":
        """The same, as names of a table's columns."""
        return Words(*(word.lower().replace(" ", "_") for word in self))
