"""Say when the other options leave one with nothing to do."""

from collections.abc import Collection

from earthpy._arguments.options import DEFAULTS, Options
from earthpy._losses.families import Family
from earthpy._support.problems import warn


def warn_of_idle_options(options: Options, given: Collection[str]) -> None:
    """Warn of each option among those `given` that is not at its default, yet has no effect."""
    method, family = options.varmod_method, options.family_for(2)
    no_variance = method == "none" and "without a varmod_method"
    reasons = {
        "varmod_exponent": no_variance or (method == "const" and "on varmod_method='const'"),
        "varmod_conv": no_variance,
        "varmod_clamp": no_variance,
        "varmod_minspan": "earth" not in method and "unless varmod_method is 'earth' or 'x.earth'",
        "force_weights": (options.is_by_newton or options.grid_size) and "outside R's search",
        "force_xtx_prune": options.is_by_newton and "when subsets are fitted by a loss or monotone",
    }
    for name, reason in reasons.items():
        if reason and name in given and getattr(options, name) != DEFAULTS[name]:
            warn(f"{name} has no effect {reason}; leave it out.")
    if "glm" in given and family and (family.ridge or options.monotone):
        warn_if_controlled(family, "a fit with a ridge or monotone")
    elif "glm" in given and family and not options.loss_kind.has_least_squares:
        warn_if_controlled(family, f"the {family.name} family")


def warn_if_controlled(family: Family, what: str) -> None:
    """Warn that R's control of its iterations does not reach `what`."""
    plain = Family(family.name, family.link)
    if (family.maxit, family.epsilon) != (plain.maxit, plain.epsilon):
        warn(f"glm: maxit and epsilon have no effect on {what}; leave them out.")
