"""Models of formulas drawn from the whole grammar, on data that sits on the edges."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from earthpy import EarthError, bag_earth, earth

LEVELS = ["a'b", 'c"', "é≥", "d \\", "E"]
NUMBERS = ["tenths", "powers", "whole", "signed", "gappy", "single", "`odd 'name'`"]
UNARY = """abs sqrt exp expm1 log log1p log2 log10 sign floor ceiling trunc round sin cos tan asin
acos atan sinh cosh tanh asinh acosh atanh plogis qlogis pnorm lgamma as.integer scale center
standardize np.sqrt np.log10 np.square np.arctan np.abs np.ceil""".split()  # noqa: SIM905
# Each letter stands for an expression: a Number, a Truth value, a Factor, a Constant or a column X.
GRAMMAR = {
    "N": [
        *(f"{name}({{N}})" for name in UNARY), *["{X}"] * 25, "({N} + {N})", "({N} - {C})",
        "({N} * {N})", "({N} / {X})", "({C} / {N})", "(-{N})", "({N}^2)", "({X}^{C})",
        "(2^{X})", "({X} %% {C})", "({X} %/% {C})", "({N} %% 7)", "({X} %% {X})", "({X} %/% {X})",
        "log({N}, 10)", "log(base = 2, {N})", "log({X}, base = 3)", "round(digits = 1, {N})",
        "round({N}, -1)", "pmin({N}, {C})", "pmax({N}, {N}, {N})", "atan2({X}, {C})",
        "ifelse({T}, {N}, {N})", "ifelse(no = {N}, test = {T}, yes = {C})", "ifelse({T}, NA, {N})",
        "np.where({T}, {N}, {C})", "np.clip({N}, 0, 3)", "np.round({N}, decimals = 1)",
        "np.minimum({N}, {X})", "as.numeric({F})", "({T} * {N})", "({X} - mean(signed))",
        "scale(center = FALSE, x = {N})", "cut({X}, 3, labels = FALSE)", "floor(log10(powers))",
    ],
    "T": [
        "flag", "({N} > {C})", "({N} <= {N})", "({X} == {C})", "({X} >= median(signed))",
        "({T} & {T})", "({T} | {T})", "(!{T})", "is.na({N})", "is.na({F})", "as.logical({X})",
        "(words == \"a'b\")", "('E' != kind)", "(grade > 'low')", "('mid' >= grade)",
        "(words %in% c('E', 'é≥', 'absent'))", "({X} %in% c(0.1, 1, 3))", "(words == other)",
        "ifelse({T}, {T}, FALSE)", "(codes == 10)", "({T} %in% c(TRUE))",
    ],
    "F": [
        "kind", "grade", "codes", "factor(words)", "factor(whole)", "factor(single)", "factor({T})",
        "factor(whole / 3)", "as.factor(sign({X}))", "ordered(whole)", "relevel(kind, 'E')",
        "relevel(factor(whole), ref = 2)", "cut({N}, 3)", "cut({X}, c(0, 1, 2.5, Inf))",
        "cut({X}, c(-1, 0.3, 3), right = FALSE, include.lowest = TRUE)",
        "cut(breaks = c(0, 1, 100), x = {X}, labels = c('lo', 'hi'))",
        "factor(whole, levels = 0:2)",
        "factor(whole, c(3, 0, 1), c('x', 'y', 'z'))", "factor(ifelse({T}, 'yes', words))",
    ],
    "C": ["0", "1", "2", "3", "0.1", "0.3", "2.5", "(-1)", "(-0.5)", "pi"],
    "X": NUMBERS,
    "term": [
        *["I({N})"] * 8, "I({T})", "I({T})", "{F}", "{F}", "{F}", "words", "flag", "{F}:{X}",
        "flag:kind", "poly({X}, 3)", "poly(degree = 2, {N}, raw = TRUE)", "cbind({X}, {T})",
        "C(kind, Sum)", "C(whole, Helmert)", "as.character({T})", "{X}",
    ],
}  # fmt: skip
SIMPLEST = {"N": "{X}", "T": "({X} > {C})", "F": "kind"}
LINKS = [None, None, None, "logit", "cloglog", "loglog", "cauchit", "probit", "log"]


def expand(symbol, random, depth=0):
    choices = GRAMMAR[symbol]
    text = (
        SIMPLEST[symbol]
        if depth > 3 and symbol in SIMPLEST
        else choices[random.randint(len(choices))]
    )
    first, *rest = text.split("{")
    return first + "".join(expand(part[0], random, depth + 1) + part[2:] for part in rest)


def awkward(random, n, gaps, new=False):
    """Rows on the edges of functions; `new` ones also have zeros, extremes and unseen levels."""
    levels = LEVELS + ["unseen"] * new
    frame = pd.DataFrame(
        {
            "tenths": random.randint(1 - 3 * new, 40, n) / 10,
            "powers": 10.0 ** random.randint(0, 4 + new, n),
            "whole": random.randint(0, 4 + new, n),
            "signed": random.normal(size=n) * (1 + 3 * new),
            "gappy": random.randint(1, 9, n) / 4,
            "single": random.choice(np.float32([0.1, 0.2, 0.7]), n),
            "odd 'name'": random.choice([-2.5, -1, 0, 0.5, 1, 1.5], n),
            "flag": pd.array(random.rand(n) < 0.5, "boolean"),
            "words": random.choice(np.array(levels, object), n),
            "other": random.choice(np.array(LEVELS, object), n),
            "kind": pd.Categorical(random.choice(levels, n), levels),
            "grade": pd.Categorical.from_codes(
                random.randint(0, 3, n), ["low", "mid", "top"], True
            ),
            "codes": pd.Categorical(random.choice([2, 10, 33], n)),
        }
    )
    for name in ["gappy", "flag", "words", "grade"] * gaps + ["tenths", "kind"] * new:
        frame[name] = frame[name].mask(random.rand(n) < 0.12)
    return frame


@cache
def drawn(seed):
    """Return a model and new rows for it. Formulas that cannot be fitted are drawn again."""
    random = np.random.RandomState(seed)
    while True:
        gaps, link = random.rand() < 0.7, LINKS[random.randint(len(LINKS))]
        frame, right = awkward(random, 90, gaps), [expand("term", random) for _ in range(2)]
        frame["y"] = random.rand(90) < 0.5 if link else random.normal(size=90)
        right += ["offset(signed / 9)"] * (random.rand() < 0.15)
        options = {
            "na_action": "model" if gaps else "fail",
            "unseen": ["fail", "typical", "missing"][random.randint(3)],
            "glm": link and {"family": "poisson" if link == "log" else "binomial", "link": link},
            "extrapolate": "clamp" if random.rand() < 0.3 else "linear",
            "degree": random.randint(1, 3),
            **{name: random.rand() < 0.2 for name in ("cubic", "group_levels", "linpreds")},
        }
        fit, options = (
            (bag_earth, options | {"n_models": 2, "random_state": 0})
            if random.rand() < 0.1
            else (earth, options)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                model = fit(
                    "y ~ " + " + ".join(right), frame, nk=9, thresh=0, pmethod="none", **options
                )
            except EarthError:
                continue
        return model, awkward(random, 40, True, new=True)


def predicted(model, rows):
    """Return each row's prediction; NaN where predict refuses it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return model.predict(rows, type="response").to_numpy()
        except EarthError:
            if len(rows) == 1:
                return np.array([np.nan])
    return np.concatenate(
        [predicted(model, half) for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :])]
    )
