"""Turn R's earth and mars objects into earthpy's record."""

import math
from dataclasses import replace
from pathlib import Path as FilePath

import numpy as np

from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats, Ints
from earthpy._core.basis import Triangle
from earthpy._core.forward import Forward, Stop
from earthpy._core.pruning import Path
from earthpy._core.terms import LINEAR, Hinge, Term
from earthpy._design.formula import Formula
from earthpy._design.parser import parse_expression
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.syntax import Name, Node, Sum, walk
from earthpy._design.variables import Variable
from earthpy._files.r import design
from earthpy._files.r.objects import R, read_object
from earthpy._learners.earth.fit import Fit
from earthpy._losses.families import Family, read_family
from earthpy._records.record import EarthRecord, RequestNotes
from earthpy._solvers.glm import GlmFit
from earthpy._sums.naming import term_names
from earthpy._support.problems import EarthValueError, warn
from earthpy._uncertainty.curves import Curve
from earthpy._uncertainty.variance import Pass, Variance, coverage


def read_model(path: FilePath) -> EarthRecord:
    """Return the model in an RDS file."""
    model = read_object(path)
    kinds = model.attr("class").texts
    if "earth" not in kinds and "mars" not in kinds:
        raise EarthValueError(
            f"{str(path)!r} holds an R object of class {kinds}, not earth or mars."
        )
    is_earth = "earth" in kinds
    directions = model["dirs" if is_earth else "factor"]
    names = directions.dimnames(1) or [f"x{j + 1}" for j in range(directions.numbers.shape[1])]
    predictors = (design.from_terms if model["terms"] else design.from_columns)(model, names)
    terms = _terms(directions, model["cuts"])
    design.check_contrasts(predictors, terms)
    fit = _earth_fit(model, terms) if is_earth else _mars_fit(model, terms)
    response, left = _response(model, predictors, fit.coefficients.shape[1])

    given = {
        name: model[name].numbers[0]
        for name in ("nk", "thresh", "penalty", "nprune")
        if model[name]
    }
    given |= {"degree": max(1, *map(len, terms)), "pmethod": model["pmethod"].text or "backward"}
    variance = (
        _variance(model["varmod"], fit, names, response.names[0]) if model["varmod"] else None
    )
    given |= {"glm": fit.family, "varmod_method": variance and variance.method}
    items = [
        parse_expression(b.label) if model["terms"] else b.variables[0].node
        for b in predictors.blocks
    ]
    right = Sum("+" * len(items), tuple(items))
    plain = set(directions.dimnames(0))
    indicators = frozenset(
        j for j, name in enumerate(names) if any(name in row.split("*") for row in plain)
    )
    call = RequestNotes(
        Formula(left, right, (), positional=not model["terms"]), indicators=indicators
    )
    return EarthRecord(call, read_options(given), predictors, response, fit, variance=variance)


def _terms(directions: R, cuts: R) -> tuple[Term, ...]:
    return tuple(
        tuple(Hinge(int(j), int(row[j]), float(knots[j])) for j in row.nonzero()[0])
        for row, knots in zip(directions.numbers, cuts.numbers, strict=True)
    )


def _fit(
    model: R, terms: tuple[Term, ...], selected: Ints, path: Path, rss: Floats, tss: Floats
) -> Fit:
    coefficients = model["coefficients"].numbers.reshape(len(selected), -1)
    count, order, n = len(terms), selected.argsort(), len(model["residuals"].numbers)
    # R does not keep the regression on all the forward terms.
    unknown = Triangle(*(np.full(s, np.nan) for s in ((count, count), (count, len(rss)), len(rss))))
    stop = Stop(int(model["termcond"].numbers[0])) if model["termcond"] else Stop.REACHED_NK
    wp = model["wp"].numbers if model["wp"] else np.ones(len(rss))
    forward, penalty = Forward(terms, unknown, stop, False), float(model["penalty"].numbers[0])
    family, glms = _glms(model, order)
    return Fit(
        forward,
        path,
        selected[order],
        coefficients[order],
        rss,
        tss,
        wp / wp.mean(),
        n,
        penalty,
        family,
        glms,
    )


def _earth_fit(model: R, terms: tuple[Term, ...]) -> Fit:
    subsets = np.maximum(np.atleast_2d(model["prune.terms"].numbers).astype(np.int64) - 1, 0)
    path, rss = Path(subsets, model["rss.per.subset"].numbers), model["rss.per.response"].numbers
    with np.errstate(all="ignore"):
        tss = path.rss[:1] if len(rss) == 1 else rss / (1 - model["rsq.per.response"].numbers)
    return _fit(model, terms, model["selected.terms"].numbers.astype(np.int64) - 1, path, rss, tss)


def _mars_fit(model: R, terms: tuple[Term, ...]) -> Fit:
    """Mars keeps no pruning path, so only the selected terms are kept."""
    chosen = tuple(terms[int(k) - 1] for k in model["selected.terms"].numbers)
    residuals = model["residuals"].numbers
    y, size = residuals + model["fitted.values"].numbers, len(chosen)
    rss, tss = (residuals**2).sum(axis=0), ((y - y.mean(axis=0)) ** 2).sum(axis=0)
    by_size = np.full(size, np.nan)
    by_size[[-1, 0]] = rss.sum(), tss.sum()
    return _fit(
        model,
        chosen,
        np.arange(size),
        Path(np.tril(np.tile(np.arange(size), (size, 1))), by_size),
        rss,
        tss,
    )


def _glms(model: R, order: Ints) -> tuple[Family | None, tuple[GlmFit, ...]]:
    glms = model["glm.list"].items
    if not glms:
        return None, ()
    name, _, theta = glms[0]["family"]["family"].text.partition("(")
    shape = {"theta": float(theta.rstrip(")"))} if theta else {}
    family = read_family({"family": name, "link": glms[0]["family"]["link"].text, **shape})
    fits = []
    for glm in glms:
        null, df, deviance, aic, iters, converged = (
            float(glm[key].numbers[0])
            for key in ("null.deviance", "df.null", "deviance", "aic", "iter", "converged")
        )
        coefficients = np.nan_to_num(glm["coefficients"].numbers[order])  # R predicts with NA as 0
        fits.append(
            GlmFit(
                coefficients,
                null,
                int(df),
                deviance,
                aic,
                int(iters),
                bool(converged),
                False,
                False,
            )
        )
    return family, tuple(fits)


def _response(model: R, predictors: Predictors, count: int) -> tuple[Response, Node]:
    names = model["coefficients"].dimnames(1) or [
        f"y{k + 1}" if count > 1 else "y" for k in range(count)
    ]
    nodes: list[Node] = [Name(name, quoted=True) for name in names]
    if model["terms"].attr("response").numbers.any():
        nodes = [parse_expression(model["terms"].attr("factors").dimnames(0)[0])]
    levels = model["levels"]
    classes = (
        tuple(levels.texts or map(bool if levels.kind == "LGL" else int, levels.numbers)) or None
    )
    is_pair = bool(model["glm.bpairs"])
    suffixes = ("1", "2") if is_pair else tuple(names) if len(nodes) < count else ("",)
    variables = tuple(
        Variable(
            node,
            names[0],
            suffixes,
            tuple(levels.texts) if len(nodes) == 1 and levels.texts else None,
        )
        for node in nodes
    )
    inputs = dict.fromkeys(
        part.id for node in nodes for part in walk(node) if isinstance(part, Name)
    )
    left = nodes[0] if len(nodes) == 1 else Sum("+" * len(nodes), tuple(nodes))
    return Response(
        variables, tuple(names), classes, tuple(inputs), predictors.memory, is_pair
    ), left


def _variance(varmod: R, fit: Fit, names: list[str], response: str) -> Variance | None:
    method, inner = varmod["method"].text, varmod["residmod"]
    regressors = names if method.startswith("x.") else [response]
    if method.endswith("earth"):
        every = _terms(inner["dirs"], inner["cuts"])
        terms = tuple(every[int(k) - 1] for k in inner["selected.terms"].numbers)
    elif method.endswith("lm") or method == "const":
        terms = (
            (),
            *((Hinge(j, LINEAR, 0.0),) for j in range(len(regressors) * (method != "const"))),
        )
    else:
        warn(f"R's {method!r} variance model cannot be read, so the model has no intervals.")
        return None
    coefficients = np.nan_to_num(inner["coefficients"].numbers.ravel())
    stderr = np.resize(np.append(varmod["iter.stderr"].numbers, np.nan), len(terms))
    curve = Curve(tuple(term_names(terms, regressors)), coefficients, stderr, terms)
    exponent, min_sd, iters = (
        float(varmod[key].numbers[0]) for key in ("exponent", "min.sd", "iters")
    )
    passes = (Pass(math.nan, math.nan, coefficients),) * min(int(iters), 50)
    rsq = float(np.append(varmod["iter.rsq"].numbers, np.nan)[0])
    converged = bool(varmod["converged"].numbers.all())
    variance = Variance(
        method, exponent, curve, min_sd, converged, passes, rsq, (0.0, 0.0, 0.0), np.empty(0)
    )
    parent = varmod["parent"]
    sd = variance.sd(varmod["parent.x"].numbers.T, parent["fitted.values"].numbers.ravel())
    sds = float(sd.mean()), float(sd.min()), float(sd.max())
    return replace(variance, sds=sds, coverage=coverage(parent["residuals"].numbers.ravel(), sd))
