"""A short formula as one page: the whole model, and what its shortness cost."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.gcv import explained
from earthpy._core.terms import LINEAR, Term
from earthpy._learners.short.fit import Short
from earthpy._records.learned import LearnedRecord
from earthpy._report.outcomes import hazard_ratio_cells
from earthpy._report.phrases import offset_text
from earthpy._report.section import WIDEST, Section
from earthpy._sums.words import AND, Wording, level_text
from earthpy._support.numbers import format_number, format_numbers

_Record: TypeAlias = LearnedRecord[Short]
_LARGE_COST = 1.1  # the loss over the boosted model's
_ROOM = 40  # characters for the coefficients in one table; more classes go on in another
_INVERSE_LINKS = {
    "identity": "{}", "log": "exp({})", "logit": "1 / (1 + exp(-{}))", "probit": "pnorm({})",
    "cauchit": "0.5 + atan({}) / pi", "cloglog": "1 - exp(-exp({}))", "loglog": "exp(-exp(-{}))",
    "sqrt": "{}^2", "inverse": "1 / {}", "1/mu^2": "1 / sqrt({})",
    "cumulative logit": "1 / (1 + exp(threshold - {}))",
    "softmax": "exp({0}) / total of all exp({0})",
}  # fmt: skip


class Listed(NamedTuple):
    """A term as the page lists it. ``place`` is its position in the fit."""

    place: int
    variables: tuple[str, ...]
    words: str


def _wording(record: _Record) -> Wording:
    return Wording(record.predictors, record.call.indicators)


def listed_terms(record: _Record) -> list[Listed]:
    """Return the intercept, and then the terms under their variables, the weightiest first."""
    fit, wording = record.fit, _wording(record)
    phrases, shares = list(map(wording.phrases, fit.terms)), fit.formula.shares
    # The rows may be gone, so a spread is judged by the share. A ramp has some at a share of 1.
    spreads = np.sqrt(np.maximum(shares * (1 - shares), shares / 8))
    widths = [np.ptp(_ends(fit, term)) for term in fit.terms]
    weights = Counter[str]()
    for said, size in zip(phrases, _largest(fit) * spreads * widths, strict=True):
        weights.update(dict.fromkeys((phrase.variable for phrase in said), size))
    ranks = {name: rank for rank, (name, _) in enumerate(weights.most_common())}
    listed = []
    for place, said in enumerate(phrases):
        said.sort(key=lambda phrase: ranks[phrase.variable])
        variables = tuple(dict.fromkeys(phrase.variable for phrase in said))
        words = AND.join(phrase.text for phrase in said) or "(Intercept)"
        listed.append(Listed(place, variables, words))

    def key(term: Listed) -> tuple[list[int], list[float]]:
        knots = [min(hinge.knots, default=hinge.cut) for hinge in fit.terms[term.place]]
        return [ranks[name] for name in term.variables], knots

    return sorted(listed, key=key)


def _largest(fit: Short) -> Floats:
    return np.asarray(np.abs(fit.coefficients).max(axis=1))


def _ends(fit: Short, term: Term) -> Floats:
    """Return a term's values at the ends of the training range: 0 and 1, but for a kept line."""
    if len(term) != 1 or term[0].direction > LINEAR or fit.limits is None:
        return np.arange(2.0)
    limits = fit.limits[fit.columns.index(term[0].column)]
    return np.asarray(limits if term[0].direction == LINEAR else limits - term[0].cut)


def length_table(fit: Short) -> pd.DataFrame:
    """Return each length's held-out loss, and how that compares."""
    loss, error = np.array([(each.held_out, each.error) for each in fit.formulas]).T
    sizes = pd.Index([len(each.products) - 1 for each in fit.formulas], name="terms")
    with np.errstate(all="ignore"):  # a boosted model may be exact
        ratio = np.where(loss == fit.boosted_loss, 1.0, loss / fit.boosted_loss)
        error = np.where(error == 0, 0.0, error / fit.boosted_loss)
    columns = {
        "loss": loss,
        "over_boosted": ratio,
        "error": error,
        "explained": [explained(value, fit.null_loss) for value in loss.tolist()],
        "chosen": sizes == len(fit.terms) - 1,
    }
    return pd.DataFrame(columns, sizes)


def sections(record: _Record) -> list[Section]:
    """Return the page's tables."""
    fit, family = record.fit, record.fit.family
    facts = [
        ["Rows:", str(fit.n), "Loss:", fit.loss.label],
        ["Terms:", str(len(fit.terms) - 1), "Link:", family.link if family else "identity"],
    ]
    models = [
        ("This formula", len(fit.terms) - 1, fit.formula.held_out),
        ("Boosted model", fit.boosted_terms, fit.boosted_loss),
        ("Intercept alone", 0, fit.null_loss),
    ]
    losses = format_numbers([loss for *_, loss in models], 4)
    rows = [
        [name, f"{terms:,}", text, f"{explained(loss, fit.null_loss):.3f}"]
        for (name, terms, loss), text in zip(models, losses, strict=True)
    ]
    cost = Section("Held out", ["", "Terms", "Mean loss", fit.loss.words.share], rows)
    return [Section("Short formula", None, facts), *_term_sections(record), cost]


def _term_sections(record: _Record) -> Iterator[Section]:
    fit, names, listed = record.fit, record.response.names, listed_terms(record)
    headings = list(names) if names[1:] else ["Coefficient"]
    # Classes have one scale, but other responses may each have their own units.
    columns = [
        _coefficient_cells(fit, values, _largest(fit) if fit.family else np.abs(values))
        for values in fit.coefficients.T
    ]
    if record.response.survival:
        headings.append("Hazard ratio")
        columns.append(hazard_ratio_cells(fit.coefficients[:, 0]))
    width = max(len(cell) for cells in (headings, *columns) for cell in cells)
    count = _ROOM // (min(width, WIDEST) + 2)
    leads = [term.variables[0] if term.variables else "" for term in listed]
    for first in range(0, len(headings), count):
        part = slice(first, first + count)
        rows = [
            [
                _unbroken(lead) * (lead != before),
                term.words,
                *(cells[term.place] for cells in columns[part]),
                _percent(fit.formula.shares[term.place]),
            ]
            for term, lead, before in zip(listed, leads, ["", *leads], strict=False)
        ]
        title = "The same terms, continued" if first else _rule(record)
        yield Section(title, ["Variable", "Term", *headings[part], "Rows"], rows, has_prose=True)


def _unbroken(name: str) -> str:
    """Cut a name that would break inside a word. The terms beside it have it in full."""
    return name if max(map(len, name.split()), default=0) <= WIDEST else f"{name[: WIDEST - 3]}..."


def _coefficient_cells(fit: Short, values: Floats, sizes: Floats) -> list[str]:
    """Round each term's part of the sum at the fourth digit of the usual term's effect."""
    ends = [_ends(fit, term) for term in fit.terms]
    effects = (sizes * np.ptp(ends, axis=1))[int(len(sizes) > 1) :]
    usual = np.quantile(effects[effects > 0], 0.5, method="lower") if effects.any() else 1.0
    place = math.floor(math.log10(usual)) - 3
    reaches = (math.ceil(math.log10(np.abs(pair).max() or 1)) for pair in ends)
    return [_rounded(value, reach - place) for value, reach in zip(values, reaches, strict=True)]


def _rounded(value: float, decimals: int) -> str:
    value = round(float(value), max(decimals, 0) if decimals > -6 else decimals) + 0.0
    if value and not -6 < decimals < 10:
        return f"{value:.{min(16, max(0, math.floor(math.log10(abs(value))) + decimals))}e}"
    return f"{value:,.{min(max(decimals, 0), 9)}f}"


def _percent(share: float) -> str:
    text = f"{share:.0%}"
    return {"0%": "<1%", "100%": ">99%"}.get(text, text) if 0 < share < 1 - 1e-9 else text


def _rule(record: _Record) -> str:
    """Say what is predicted, and how it follows from the sum."""
    fit, response, offset = record.fit, record.response, offset_text(record)
    name, several = response.variables[0].name, len(response.names) > 1
    link = fit.family.link if fit.family else "identity"
    form = _INVERSE_LINKS["logit" if link == "softmax" and not several else link]
    total = f"sum + {offset.replace('given by row', 'offset')}" if offset else "sum"
    is_enclosed = form == "{}" or "({})" in form
    mean = form.format(total if is_enclosed or not offset else f"({total})")
    if response.survival:
        return f"Hazard, relative to the mean row's = {mean}"
    if response.is_ordered:
        return f"Probability that {name} is above a threshold = {mean}"
    if tau := record.options.quantiles:
        shares = ", ".join(f"{share:g}" for share in tau)
        order = ", put in rising order" * several
        return f"Quantile{'s' * several} {shares} of {name} = {mean}{order}"
    if not (fit.family and fit.family.is_probability):
        return f"{'Each prediction' if several else f'Predicted {name}'} = {mean}"
    if several:
        return f"Probability of each {name if response.classes else 'response'} = {mean}"
    if levels := response.variables[0].levels or (("0", "1") if response.classes else ()):
        level = "yes" if levels == ("FALSE", "TRUE") else level_text(levels[1])
        return f"Probability that {name} is {level} = {mean}"
    return f"Probability of {response.names[0]} = {mean}"


def notes(record: _Record) -> list[str]:
    """Return what shortness cost, and then how to read the terms."""
    reading = [
        "The sum is of each coefficient times its term.",
        *_wording(record).legend(record.fit.terms),
        '"Rows" is the share of the training rows on which a term is not 0.',
    ]
    cost = _share_kept if record.response.survival else _cost
    return [cost(record.fit), " ".join(" ".join(reading).split())]


def _share_kept(fit: Short) -> str:
    """Compare gains, since most of a Cox model's loss is the chance order of the events."""
    gain = fit.null_loss - fit.boosted_loss
    if gain <= 2 * fit.formulas[0].error:
        return "On held-out rows not even the boosted model clearly gains on the intercept alone."
    share, error = (fit.null_loss - fit.formula.held_out) / gain, fit.formula.error / gain
    text = (
        f"On held-out rows this formula has {share:.0%} of the boosted model's gain in likelihood, "
        f"give or take {error:.0%}."
    )
    is_large = 1 - share > max(_LARGE_COST - 1, 2 * error)
    return text + " That is a large cost: see lengths, or use boost_earth." * is_large


def _cost(fit: Short) -> str:
    table = length_table(fit)
    ratio, error = table.loc[table["chosen"], ["over_boosted", "error"]].to_numpy()[0]
    # Where the boosted model is all but exact, a ratio of two crumbs says nothing.
    if fit.formula.held_out <= 1e-4 * fit.null_loss:
        return "On held-out rows this formula is all but exact."
    change = f"{abs(ratio - 1):.1%} {'above' if ratio > 1 else 'below'}"
    change = f"{change} the boosted model's, give or take {error:.1%}"
    if abs(ratio - 1) < 5e-4:
        change = "the same as the boosted model's"
    elif ratio >= 2:
        change = f"{format_number(ratio, 3)} times the boosted model's"
    text = f"On held-out rows this formula's loss is {change}."
    if ratio <= max(_LARGE_COST, 1 + 2 * error):
        return text
    if len(near := table.index[table["over_boosted"] <= _LARGE_COST]):
        return f"{text} That is a large cost; at_length({near[0]}) comes within 10%."
    return (
        f"{text} That is a large cost: no formula this short will do here. If accuracy matters "
        "most, use boost_earth, or allow more terms."
    )
