"""The losses by name."""

from typing import Literal, TypeAlias

from earthpy._losses.cox import Cox
from earthpy._losses.deviance import Deviance
from earthpy._losses.families import Family
from earthpy._losses.huber import Huber
from earthpy._losses.loss import Loss
from earthpy._losses.multinomial import Multinomial
from earthpy._losses.ordinal import Ordinal
from earthpy._losses.quantile import Quantile
from earthpy._losses.squared import Squared

LOSSES: dict[str, type[Loss]] = {kind.name: kind for kind in (Squared, Deviance, Quantile, Huber)}
# The families that are more than a GLM of each response, and so always choose their own terms.
FAMILY_LOSSES: dict[str, type[Loss]] = {"multinomial": Multinomial, "ordinal": Ordinal, "cox": Cox}
LossName: TypeAlias = Literal["squared", "deviance", "quantile", "huber"]  # a hint for users' code


def kind_of_loss(name: str, family: Family | None) -> type[Loss]:
    """Return the loss that chooses the terms, given ``loss=`` and ``glm=``."""
    return FAMILY_LOSSES.get(family.name if family else "") or LOSSES[name]


def make_loss(
    name: str, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...] = ()
) -> Loss:
    """Return what the last coefficients minimise: with a `family`, that is always its deviance."""
    return kind_of_loss(Deviance.name if family else name, family).of(family, tau, tuning)
