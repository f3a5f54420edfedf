"""The smooth terms of a formula."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from earthpy._design.evaluate import Memory, evaluate_constant
from earthpy._design.formula import Formula, right_side
from earthpy._design.predictors import Block, Predictors
from earthpy._design.syntax import Call, Node, Operation, Sum, deparse
from earthpy._models.splines.smooths import Component
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


class _Smooth(NamedTuple):
    variables: tuple[Node, ...]
    by: Node | None
    k: int
    penalised: bool


def split_smooths(formula: Formula) -> tuple[set[frozenset[str]], list[_Smooth], Formula]:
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


def components_of(
    plain: set[frozenset[str]], smooths: list[_Smooth], predictors: Predictors
) -> list[Component]:
    """Return the intercept, the plain terms' columns, and the smooths' components."""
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
    unsmoothed = [j for key, b in blocks.items() if key in plain for j in range(b.start, b.stop)]
    linear = [Component(names[j], by=j) for j in unsmoothed if j not in held]
    return [Component("(Intercept)"), *linear, *found.values()]
