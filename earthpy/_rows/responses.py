"""What a family or a loss makes of the responses, and what it refuses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._arguments.options import Options, Signs
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats
from earthpy._design.formula import Formula
from earthpy._design.response import Response
from earthpy._design.survival import is_survival
from earthpy._losses.families import FALLING_LINKS
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError, listing, suggestion, warn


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
            "bpairs=True needs a binomial glm, and two responses of whole counts, since it reads "
            "them as the successes and failures of so many trials."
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
    y = sample.y
    _check_form(response, options)
    if _is_pair(y, options):
        shares, trials = pair_shares(y)
        sample = replace(sample, y=shares, trials=trials)
        response = replace(response, names=response.names[:1], is_pair=True)
    if len(y) == 1 and not response.classes and y.min() == 0 and ((y == 0) | (y == 1)).all():
        response = replace(response, classes=(0, 1))
    _warn_of_falling_link(options)
    fitted, response = options.loss_with(options.glm).accept(sample.y, response)
    y, outcome = response.split(fitted)
    sample = replace(sample, y=y, outcome=outcome)
    if options.wp is not None and len(options.wp) != len(sample.y):
        raise EarthValueError(
            f"wp needs one weight for each of {len(sample.y)} responses; got {len(options.wp)}."
        )
    if options.varmod_method != "none" and len(sample.y) > 1:
        raise EarthValueError(
            f"varmod_method needs a single response; got {len(sample.y)}, each of which has "
            "its own spread about its own fit. Fit them one at a time."
        )
    return sample, response


def with_implied_family(options: Options, formula: Formula) -> Options:
    """Return the `options` with Cox's family, if the `formula` asks for it and they name none."""
    is_implied = is_survival(formula.left) and options.glm is None
    return read_options({"glm": "cox"}, options) if is_implied else options


def _check_form(response: Response, options: Options) -> None:
    if response.survival and options.loss_kind.form != response.form:
        raise EarthValueError(
            "Surv() is fitted by Cox's partial likelihood, since a censored time is neither a "
            "number nor a class. Use earth, short_earth or boost_earth, and leave glm out."
        )
    if options.loss_kind.form != response.form:
        raise EarthValueError(
            "glm='cox' needs a left side such as Surv(time, event). For another, pass glm=None."
        )


def monotone_contrasts(
    signs: Signs, response: Response, options: Options
) -> tuple[int, tuple[tuple[float, ...], ...]]:
    """Return the ``sign`` and ``contrasts`` of a `Rising`, given one variable's `signs`."""
    loss, count = options.loss_with(options.glm), len(response.names)
    labels = response.classes or response.names
    sum_to_one = count > 1 and bool(response.classes or loss.free_responses(count) < count)
    if isinstance(signs, int):
        if sum_to_one:
            raise _all_one_way(labels)
        return signs, ()
    if response.form != "plain":
        raise EarthValueError(
            "monotone holds the one score that this model has, which moves all its classes or "
            "times together. Give the variable one sign, 1 or -1."
        )
    if loss.is_sorted:
        raise EarthValueError(
            "monotone cannot hold only some quantiles: where they would cross they change places, "
            "so each rises only if all do. Give the variable one sign, 1 or -1."
        )
    by_place = {_place(label, labels): sign for label, sign in signs}
    is_whole = (sum_to_one or response.classes) and len(by_place) == len(labels)
    if is_whole and len(set(by_place.values())) == 1:
        raise _all_one_way(labels)
    if count == 1:  # of two classes, the response is the second
        place, sign = by_place.popitem()
        return (sign if place == len(labels) - 1 else -sign), ()
    rows = np.vstack([sign * loss.rising_sums(place, count) for place, sign in by_place.items()])
    return 1, tuple(map(tuple, np.unique(rows + 0.0, axis=0).tolist()))


def _place(label: Any, labels: Sequence[Any]) -> int:
    texts = [str(known) for known in labels]
    if label in labels or str(label) in texts:
        return labels.index(label) if label in labels else texts.index(str(label))
    hint = suggestion(str(label), texts) or f" They are {listing(texts)}."
    raise EarthValueError(f"monotone: {label!r} is not among the classes or responses.{hint}")


def _all_one_way(labels: Sequence[Any]) -> EarthValueError:
    return EarthValueError(
        f"monotone does not work with one sign for {len(labels)} classes: their probabilities sum "
        "to 1, so they cannot all rise, nor all fall. Name the classes that do, as in "
        f"monotone={{'x': {{{labels[-1]!r}: 1, {labels[0]!r}: -1}}}}."
    )


def _warn_of_falling_link(options: Options) -> None:
    if options.monotone and options.glm and options.glm.link in FALLING_LINKS:
        warn(
            f"monotone holds on the link's scale, and the {options.glm.link} link falls as the "
            "mean rises, so the mean goes the other way. For the mean itself, give glm= as a dict "
            "with link='log'."
        )


def check_offset(options: Options, has_offset: bool) -> None:
    """Let the loss refuse an offset, or warn of it."""
    if has_offset:
        options.loss_kind.check_offset(options.for_loss)
