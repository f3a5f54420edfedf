"""GLM families: R's names as plain data, and the statsmodels objects that they stand for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._losses.power import AT_AN_END
from earthpy._losses.theta import LIKE_POISSON, MOST_THETA
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._support.quiet import quietly

# R's name: the statsmodels class and R's default link.
_FAMILIES = {
    "binomial": ("Binomial", "logit"),
    "poisson": ("Poisson", "log"),
    "gaussian": ("Gaussian", "identity"),
    "Gamma": ("Gamma", "inverse"),
    "inverse.gaussian": ("InverseGaussian", "1/mu^2"),
    "negative.binomial": ("NegativeBinomial", "log"),
    "tweedie": ("Tweedie", "log"),
    "quasibinomial": ("Binomial", "logit"),
    "quasipoisson": ("Poisson", "log"),
    "multinomial": ("Binomial", "softmax"),  # each class by itself is binomial
    "ordinal": ("", "cumulative logit"),
    "cox": ("", "log"),
}
_LINKS = {
    "logit": "Logit", "probit": "Probit", "cauchit": "Cauchy", "cloglog": "CLogLog",
    "loglog": "LogLog", "log": "Log", "identity": "Identity", "sqrt": "Sqrt",
    "inverse": "InversePower", "1/mu^2": "InverseSquared",
}  # fmt: skip
PROBABILITY_LINKS = ("logit", "probit", "cauchit", "cloglog", "loglog")
FALLING_LINKS = ("inverse", "1/mu^2")
_OF_ONE_LINK = ("multinomial", "ordinal", "cox")
MAXIT = 25
EPS = float(np.finfo(float).eps)
_PARAMETERS = {"negative.binomial": "theta", "tweedie": "var_power"}
_KEYS = ("family", "link", "maxit", "epsilon", "theta", "var_power", "ridge", "control")


@dataclass(frozen=True, slots=True)
class Family:
    """A checked ``glm=`` argument. Only a fit's own copy holds an ``estimated`` theta or power."""

    name: str
    link: str
    maxit: int = MAXIT
    epsilon: float = 1e-8
    theta: float | None = None
    var_power: float | None = None
    estimated: bool = False
    ridge: float | None = None

    @property
    def is_multinomial(self) -> bool:
        """Whether the responses are classes, whose probabilities sum to 1."""
        return self.name == "multinomial"

    @property
    def is_probability(self) -> bool:
        """Whether the means are probabilities."""
        return self.is_binomial or self.name in ("multinomial", "ordinal")

    @property
    def is_binomial(self) -> bool:
        """Whether the response is a proportion."""
        return self.name in ("binomial", "quasibinomial")

    @property
    def is_poisson(self) -> bool:
        """Whether the variance is that of a Poisson count."""
        return self.name in ("poisson", "quasipoisson")

    @property
    def stays_in_range(self) -> bool:
        """Whether the link makes a possible mean of any linear predictor."""
        if self.is_probability:
            return self.link in (*PROBABILITY_LINKS, "softmax", "cumulative logit")
        return self.name == "gaussian" or self.link in ("log", "sqrt")

    @property
    def has_unit_scale(self) -> bool:
        """Whether the dispersion is 1; R estimates that of the others."""
        return self.name in ("binomial", "poisson", *_OF_ONE_LINK) or (
            self.estimated and not self.estimates_power
        )

    @property
    def estimates_power(self) -> bool:
        """Whether Tweedie's power is estimated, and with it the unit that the deviance is in."""
        return self.estimated and self.name == "tweedie"

    @property
    def caution(self) -> str | None:
        """What to tell the user of an estimate that is at its limit."""
        if not self.estimated:
            return None
        return LIKE_POISSON if self.theta == MOST_THETA else AT_AN_END.get(self.var_power or 0)

    @property
    def scale_is_in_aic(self) -> bool:
        """Whether the likelihood has the dispersion, which R's AIC counts as a parameter."""
        return self.name in ("gaussian", "Gamma", "inverse.gaussian")

    @property
    def label(self) -> str:
        """The family as R prints it."""
        if self.theta is not None:
            return f"Negative Binomial({round(self.theta, 4):g})"
        return self.name if self.var_power is None else f"Tweedie({self.var_power:g})"

    def build(self) -> Any:
        """Return a new statsmodels family."""
        from statsmodels.genmod import families

        if not _FAMILIES[self.name][0]:
            raise EarthValueError(
                f"This needs a GLM's mean and variance, which the {self.name} family lacks."
            )
        extra = {} if self.theta is None else {"alpha": 1 / self.theta}
        if self.var_power is not None:
            extra["var_power"] = self.var_power
        link = getattr(families.links, "Logit" if self.is_multinomial else _LINKS[self.link])()
        with quietly():  # R allows links that can leave the family's range
            return getattr(families, _FAMILIES[self.name][0])(link, check_link=False, **extra)


def read_family(glm: Any, stays_in_range: bool = False) -> Family:
    """Check the ``glm=`` argument: a name, a statsmodels family, or a dict holding either.

    Where no link is given it is R's, or one under which the mean `stays_in_range`.
    """
    if isinstance(glm, Family):
        return glm
    given = dict(glm) if isinstance(glm, Mapping) else {"family": glm}
    given |= given.pop("control", None) or {}
    check.refuse_unknown("glm", given, _KEYS)
    if "family" not in given:
        raise EarthValueError('glm needs a family, as in glm={"family": "binomial"}.')
    if not isinstance(given["family"], str):
        given = _from_statsmodels(given.pop("family")) | given
    spellings = {name.lower().replace(".", ""): name for name in _FAMILIES}
    bare = "".join(filter(str.isalpha, given["family"].lower()))
    name = check.abbreviated("glm family", spellings.get(bare, given["family"]), _FAMILIES)
    links = [k for k in _LINKS if _FAMILIES[name][0] == "Binomial" or k not in PROBABILITY_LINKS]
    links = [_FAMILIES[name][1]] if name in _OF_ONE_LINK else links
    usual = "log" if stays_in_range and _FAMILIES[name][1] in FALLING_LINKS else _FAMILIES[name][1]
    link = check.choice(f"the {name} link", given.get("link", usual), links)
    shapes: dict[str, Any] = {}
    for owner, key in _PARAMETERS.items():
        if given.get(key) is not None and name != owner:
            raise EarthValueError(
                f"glm: {key} and the {owner} family go together: "
                f'{{"family": "{owner}", "{key}": 1.5}}.'
            )
        if given.get(key) is not None:
            shapes[key] = check.number(f"glm {key}", given[key], 0, strict=True)
    if given.get("ridge") is not None:
        shapes["ridge"] = check.number("glm ridge", given["ridge"], 0)
    shapes["estimated"] = name in _PARAMETERS and _PARAMETERS[name] not in shapes
    maxit = check.whole("glm maxit", given.get("maxit", MAXIT), 1)
    epsilon = check.number("glm epsilon", given.get("epsilon", 1e-8), 0, strict=True)
    return Family(name, link, maxit, epsilon, **shapes)


def _from_statsmodels(family: Any) -> dict[str, Any]:
    from statsmodels.genmod import families

    if isinstance(family, type) and issubclass(family, families.Family):
        given = _from_statsmodels(family())
        del given["link"]  # a class names none, and statsmodels' defaults are R's
        return given
    names = [
        k for k, (kind, _) in _FAMILIES.items() if type(family) is getattr(families, kind, None)
    ]
    if not names:
        raise EarthTypeError(
            f"glm must be a family name, a statsmodels family or a dict; got {family!r}."
        )
    kind = type(family.link).__name__.replace("_", "").lower()
    powers = {1: "identity", 0.5: "sqrt", -1: "inverse", -2: "1/mu^2"}
    link = {v.lower(): k for k, v in _LINKS.items()}.get(kind)
    given = {"family": names[0], "link": link or powers.get(getattr(family.link, "power", 0), kind)}
    if names[0] == "negative.binomial":
        given["theta"] = 1 / family.alpha
    if names[0] == "tweedie":
        given["var_power"] = family.var_power
    return given


def check_response(family: Family, y: Floats, name: str) -> None:
    """Refuse a response outside the family's range; statsmodels would fit some of them."""
    positive = family.name in ("Gamma", "inverse.gaussian") or (family.var_power or 0) >= 2
    if family.is_binomial and not 0 <= y.min() <= y.max() <= 1:
        rule = "from 0 to 1: use 0/1, a boolean, a factor, or a pair of whole counts"
    elif positive and y.min() <= 0:
        rule = "above 0"
    elif family.name != "gaussian" and y.min() < 0:
        rule = "of 0 or more"
    else:
        return
    raise EarthValueError(
        f"The response {name!r} runs from {y.min():g} to {y.max():g}, but the {family.label} "
        f"family needs values {rule}."
    )


@lru_cache(64)
def _link_of(family: Family) -> Any:
    return family.build().link


def inverse_link(family: Family, linear: Floats) -> Floats:
    """Return the mean for each value of the linear predictor."""
    if family.link == "logit":  # as in R, a probability is never quite 0 or 1
        linear = np.where(np.abs(linear) > 30, np.copysign(np.inf, linear), linear)
    with np.errstate(all="ignore"):
        mean = np.asarray(_link_of(family).inverse(linear))
    return np.clip(mean, EPS, 1 - EPS) if family.link in PROBABILITY_LINKS else mean


def unit_deviances(family: Family, y: Floats, mean: Floats) -> Floats:
    """Return each row's share of the deviance, before weighting."""
    with np.errstate(all="ignore"):
        return np.asarray(family.build().resid_dev(y, mean)) ** 2
