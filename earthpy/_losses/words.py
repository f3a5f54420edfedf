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


def words_for(loss: str) -> Words:
    """Return the words of a loss, by its name."""
    if loss == "deviance":
        return Words("Deviance", "Charged deviance", "DevRatio", "GDevRatio")
    return (
        Words() if loss == "squared" else Words("Loss", "Charged loss", "LossRatio", "GLossRatio")
    )
