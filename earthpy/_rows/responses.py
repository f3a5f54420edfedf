"""What a family or a loss makes of the responses, and what it refuses."""

from dataclasses import replace

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._design.response import Response
from earthpy._losses.families import FALLING_LINKS, check_response
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError, warn


def pair_shares(y: Floats) -> tuple[Floats, Floats]:
    """Return the share of successes (1, n) in a binomial pair, and the trials."""
    trials = y.sum(axis=0)
    return y[:1] / np.maximum(trials, 1), trials


def _is_pair(y: Floats, options: Options) -> bool:
    family = options.glm
    could_be = bool(
        family and family.is_binomial and len(y) == 2 and y.min() >= 0 and not (y % 1).any()
    )
    if options.bpairs and not could_be:
        raise EarthValueError(
            "bpairs=True needs a binomial glm, and two responses of whole counts."
        )
    if options.bpairs is not None or not could_be:
        return bool(options.bpairs)
    is_pair = bool(y.sum(axis=0).max() > 1)
    if is_pair and y.max() == 1:
        warn(
            "Both responses are 0 or 1, and are read as successes and failures, as in R. "
            "Pass bpairs=False for two yes/no responses, or bpairs=True for a pair."
        )
    return is_pair


def for_family(sample: Sample, response: Response, options: Options) -> tuple[Sample, Response]:
    """Detect a binomial pair, and check what depends on the responses."""
    y, family = sample.y, options.glm
    if _is_pair(y, options):
        shares, trials = pair_shares(y)
        sample = replace(sample, y=shares, trials=trials)
        response = replace(response, names=response.names[:1], is_pair=True)
    elif family and family.is_multinomial:
        _check_classes(sample, response)
    elif family:
        for values, name in zip(y, response.names, strict=True):
            check_response(family, values, name)
    if len(y) == 1 and not response.classes and y.min() == 0 and ((y == 0) | (y == 1)).all():
        response = replace(response, classes=(0, 1))
    _check_monotone(options, response, len(y))
    sample, response = _for_loss(sample, response, options)
    if options.wp is not None and len(options.wp) != len(sample.y):
        raise EarthValueError(
            f"wp needs one weight for each of {len(sample.y)} responses; got {len(options.wp)}."
        )
    if options.varmod_method != "none" and len(sample.y) > 1:
        raise EarthValueError(
            f"varmod_method needs a single response; got {len(sample.y)}. Fit them one at a time."
        )
    return sample, response


def _check_monotone(options: Options, response: Response, columns: int) -> None:
    if not options.monotone:
        return
    if response.classes and len(response.classes) > 2 and columns > 1:
        raise EarthValueError(
            f"monotone does not work with {len(response.classes)} classes: their probabilities sum "
            "to 1, so they cannot all rise. Fit one class against the rest, or leave monotone out."
        )
    if options.glm and options.glm.link in FALLING_LINKS:
        warn(
            f"monotone holds on the link's scale, and the {options.glm.link} link falls as the "
            "mean rises, so the mean goes the other way. For the mean itself, give glm= as a dict "
            "with link='log'."
        )


def _check_classes(sample: Sample, response: Response) -> None:
    y = sample.y
    sums = y.sum(axis=0) if len(y) > 1 else 1.0
    if y.min() < 0 or y.max() > 1 or not np.allclose(sums, 1, rtol=0, atol=1e-8):
        name = response.variables[0].name
        raise EarthValueError(
            f"glm='multinomial' needs a response of classes, such as factor({name}), or columns of "
            "shares that sum to 1. For counts, give their shares, with the totals as weights."
        )


def _for_loss(sample: Sample, response: Response, options: Options) -> tuple[Sample, Response]:
    """Give each quantile a copy of the response, and refuse responses that a loss cannot take."""
    family, tau, count = options.glm, options.quantiles, sample.responses
    if family and family.estimated and count > 1:
        raise EarthValueError(
            f"glm: theta is estimated for a single response; got {count}. Give theta, or fit them "
            "one at a time."
        )
    if options.loss_name in ("quantile", "huber") and any(v.levels for v in response.variables):
        raise EarthValueError(
            f"loss={options.loss!r} needs a numeric response. For classes, use glm='multinomial'."
        )
    if tau and count > 1:
        raise EarthValueError(f"loss='quantile' needs a single response; got {count}.")
    if not tau or len(tau) == 1:
        return sample, response
    names = tuple(f"{response.names[0]}_{share!r}" for share in tau)
    response = replace(response, names=names, classes=None, copies=len(tau))
    return replace(sample, y=sample.y.repeat(len(tau), axis=0)), response


def check_offset(options: Options, has_offset: bool) -> None:
    """Refuse an offset that would do nothing, and warn of one that R's rule misreads."""
    if not (has_offset and options.glm):
        return
    if options.glm.is_multinomial:
        raise EarthValueError(
            "glm='multinomial' takes no offset: adding it to every class changes nothing."
        )
    if options.glm.link == "log" and options.loss is None and options.loss_name == "squared":
        warn(
            "As in R, the terms are chosen by least squares on the response less the offset, so "
            "they describe the exposure as well as the rate. Pass loss='deviance' to model the "
            "rate, or loss='squared' for R's model without this warning."
        )
