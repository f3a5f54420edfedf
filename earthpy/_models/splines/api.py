"""`gam`, and the smooth terms of its formula."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

from earthpy._design.evaluate import Memory, caller_scope, evaluate_constant
from earthpy._design.formula import Formula, right_side
from earthpy._design.predictors import Block, Predictors
from earthpy._design.syntax import Call, Node, Operation, Sum, deparse
from earthpy._fitting.options import read_options
from earthpy._fitting.pipeline import fit_linear
from earthpy._fitting.request import read_request
from earthpy._models.splines.model import SplineModel
from earthpy._models.splines.record import SplineRecord
from earthpy._models.splines.smooths import Component, fit_components
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError

_MOST_COEFFICIENTS = 2000


class _Smooth(NamedTuple):
    variables: tuple[Node, ...]
    by: Node | None
    k: int
    penalised: bool


def gam(
    formula: str,
    data: Any = None,
    *,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "fail",
) -> SplineModel:
    """Fit penalised regression splines by least squares, with each smoothness chosen by GCV.

    Parameters
    ----------
    formula : str
        As in `earth`, with three more kinds of term. ``s(x)`` is a centred cubic spline, mgcv's
        thin plate. ``s(z, by=x)`` is a coefficient of x that varies with z; a factor gets one for
        each level after the first, so add ``s(z)``. ``te(x, z)`` is the main effects of two or
        three variables, and their tensor products under a ridge. ``k=`` is the dimension of each
        basis, by default 10, or 5 in ``te``; ``fx=TRUE`` leaves a term unpenalised.
    data, weights, subset, na_action
        As in `earth`.

    Returns
    -------
    SplineModel

    Examples
    --------
    >>> from earthpy.datasets import load_dataset
    >>> from earthpy.splines import gam
    >>> round(gam("Volume ~ s(Girth) + Height", load_dataset("trees")).rsq, 2)
    0.98
    """
    if not isinstance(formula, str):
        raise EarthTypeError('gam needs a formula, such as "y ~ s(x) + z".')
    scope = caller_scope()
    request = read_request(formula, data, {"weights": weights, "subset": subset}, scope)
    plain, smooths, flat = _split(request.formula)
    base = fit_linear(replace(request, formula=flat), read_options({"na_action": na_action}), scope)
    if len(base.response.names) > 1:
        raise EarthValueError("gam takes one response.")
    components = _components(plain, smooths, base.predictors)
    if (width := sum(c.k ** len(c.columns) for c in components)) > _MOST_COEFFICIENTS:
        raise EarthValueError(f"The formula needs about {width:,} coefficients; lower k.")
    fit = fit_components(components, base.data.sample)
    return SplineModel(SplineRecord(str(request.formula), base, tuple(components), fit))


def _split(formula: Formula) -> tuple[set[frozenset[str]], list[_Smooth], Formula]:
    """Return the plain terms, the smooths, and a formula that makes the columns of both."""
    right, plain, smooths, items = right_side(formula), set(), [], []
    for term in right.terms:
        nodes = [right.variables[number] for number in term]
        calls = [node for node in nodes if isinstance(node, Call) and node.function in ("s", "te")]
        if not calls:
            plain.add(frozenset(map(deparse, nodes)))
            items.append(nodes[0])
            for node in nodes[1:]:
                items[-1] = Operation(":", (items[-1], node))
        elif len(nodes) > 1:
            raise EarthValueError(f"formula: {deparse(calls[0])} cannot interact; use by= or te().")
        else:
            smooths.append(_read_smooth(calls[0]))
            items += [*smooths[-1].variables, *filter(None, [smooths[-1].by])]
    items += [Call("offset", (node,), (None,)) for node in right.offsets]
    flat = Sum("+" * len(items), tuple(items)) if items else formula.right
    return plain, smooths, replace(formula, right=flat, dot=())


def _read_smooth(call: Call) -> _Smooth:
    pairs = list(zip(call.keywords, call.args, strict=True))
    named = {name: node for name, node in pairs if name}
    check.refuse_unknown(
        deparse(call), named, ("k", "fx", "by") if call.function == "s" else ("k", "fx")
    )
    variables = tuple(_protected(node) for name, node in pairs if not name)
    if len(variables) not in ((1,) if call.function == "s" else (2, 3)):
        raise EarthValueError(
            f"formula: s takes one variable and te two or three; got {deparse(call)}."
        )
    given = {name: evaluate_constant(named[name], Memory()) for name in named.keys() - {"by"}}
    k = check.whole("k", given.get("k", 10 if call.function == "s" else 5), 2, 200)
    by = _protected(named["by"]) if "by" in named else None
    return _Smooth(variables, by, k, not check.flag("fx", given.get("fx", False)))


def _protected(node: Node) -> Node:
    """Keep arithmetic from being read as the algebra of terms."""
    return Call("I", (node,), (None,)) if isinstance(node, Sum | Operation) else node


def _components(
    plain: set[frozenset[str]], smooths: list[_Smooth], predictors: Predictors
) -> list[Component]:
    names = predictors.names
    blocks = {frozenset(v.label for v in block.variables): block for block in predictors.blocks}

    def block_of(node: Node) -> Block:
        return blocks[frozenset([deparse(node)])]

    def column(node: Node) -> int:
        block = block_of(node)
        if block.stop - block.start != 1 or block.variables[0].levels:
            raise EarthValueError(
                f"formula: {block.label} must be one numeric column to be smooth."
            )
        return block.start

    found: dict[tuple[frozenset[int], int | None], Component] = {}
    for smooth in sorted(smooths, key=lambda smooth: len(smooth.variables)):
        columns = [column(node) for node in smooth.variables]
        by = block_of(smooth.by) if smooth.by else None
        for size in range(1, len(columns) + 1):
            for part in itertools.combinations(columns, size):
                for j in range(by.start, by.stop) if by else [None]:
                    label = f"{'te' if size > 1 else 's'}({','.join(names[c] for c in part)})"
                    label += "" if j is None else f":{names[j]}"
                    component = Component(label, part, j, smooth.k, smooth.penalised)
                    found.setdefault((frozenset(part), j), component)
    # A smooth holds its own straight line, and a varying coefficient its own constant.
    held = {c.columns[0] if c.by is None else c.by for c in found.values() if len(c.columns) == 1}
    own = [j for key, b in blocks.items() if key in plain for j in range(b.start, b.stop)]
    linear = [Component(names[j], by=j) for j in own if j not in held]
    return [Component("(Intercept)"), *linear, *found.values()]
