"""A long rule in ONNX: a few nodes that look up tables, in loops over blocks of rows."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from earthpy._files.export.languages.onnx_graph import Graph
from earthpy._files.export.languages.onnx_trees import TreeWriter
from earthpy._files.export.rule import LongRule
from earthpy._files.export.tables import Factor, TermTables
from earthpy._files.export.tree import Tree

_CODED_ROWS = 2048  # at a time. Coding has many nodes and little data, and the terms the opposite.
_CELLS, _FEWEST_ROWS = 2**17, 16  # in a block of terms by rows


def long_scores(graph: Graph, rule: LongRule, inputs: Sequence[str], missing: str) -> str:
    """Return the scores (rows, responses), given the names of the graph's `inputs`."""
    tables = rule.tables
    members, links = len(tables.starts) - 1, len(tables.coefficients[0])
    height = max(members * int(np.diff(tables.starts).max()), len(tables.factors))
    first_step = len(rule.row_trees) - len(tables.cuts)
    steps = [_comparison(tree) for tree in rule.row_trees[first_step:]]
    trees = [*rule.row_trees[:first_step], *dict.fromkeys(tree for tree, _ in steps)]

    def sums(block: list[str]) -> str:
        x = graph.add("Transpose", block[0])
        if steps:
            places = {tree: k for k, tree in enumerate(trees)}
            compared = graph.take(x, [places[tree] for tree, _ in steps])
            above = _above(graph, compared, [cut for _, cut in steps])
            x = graph.add("Concat", graph.take(x, range(first_step)), above, axis=0)
        return _links(graph, tables, x)

    def scores(block: list[str]) -> str:
        columns = dict(zip(inputs, block, strict=True))
        x = TreeWriter(graph, columns, block[0], missing).matrix(trees)
        rows = max(_CELLS // height, _FEWEST_ROWS)
        found = graph.in_blocks([x], rows, links * members, sums)
        each = {
            str(k): graph.take(found, range(k, links * members, links), 1) for k in range(links)
        }
        means = {}
        for k, mean in enumerate(TreeWriter(graph, each, x)(rule.means)):
            total = graph.add("ReduceSum", mean, graph.integers([1]))
            means[str(k)] = graph.add("Div", total, graph.constant(members))
        return TreeWriter(graph, means, x).matrix(list(rule.scores.values()))

    return graph.in_blocks(inputs, _CODED_ROWS, len(rule.scores), scores)


def _comparison(step: Tree) -> tuple[Tree, float]:
    """Return x and a cut such that the `step` is x > cut, so that all can be compared at once."""
    test = step
    while test.operation in ("guard", "double", "where", "edge"):
        test = test.args[0]
    return (test.args[0], test.args[1].value) if test.operation == ">" else (step, 0.5)


def _column(graph: Graph, values: Sequence[float]) -> str:
    return graph.constant(np.reshape(values, (-1, 1)))


def _above(graph: Graph, x: str, cuts: Sequence[float]) -> str:
    above = graph.cast(graph.add("Greater", x, _column(graph, cuts)), "DOUBLE")
    return graph.add("Where", graph.add("Equal", x, x), above, graph.constant(math.nan))


def _lines(graph: Graph, factors: Sequence[Factor], x: str, is_known: str) -> str:
    for operator, name in (("Sub", "cut"), ("Div", "width"), ("Max", "low"), ("Min", "high")):
        x = graph.add(operator, x, _column(graph, [getattr(factor, name) for factor in factors]))
    return x


def _sets(graph: Graph, factors: Sequence[Factor], x: str, is_known: str) -> str:
    digits = np.frombuffer("".join(factor.levels for factor in factors).encode(), np.uint8)
    firsts = np.cumsum([0, *(len(factor.levels) for factor in factors[:-1])])
    codes = graph.cast(graph.add("Where", is_known, x, graph.constant(0)), "INT64")
    places = graph.add("Add", codes, graph.integers(firsts[:, None]))
    inside = graph.add("Gather", graph.constant(digits == ord("1"), bool), places)
    return graph.cast(inside, "DOUBLE")


def _factors(graph: Graph, factors: Sequence[Factor], x: str) -> tuple[str, np.ndarray]:
    """Return the values (factors, rows), and the place of each factor among them."""
    order = sorted(range(len(factors)), key=lambda k: bool(factors[k].levels))
    known, parts = graph.add("Equal", x, x), []
    for has_levels, group in itertools.groupby(
        (factors[k] for k in order), lambda f: bool(f.levels)
    ):
        alike = list(group)
        inputs = [factor.input for factor in alike]
        is_known = graph.take(known, inputs)
        values = (_sets if has_levels else _lines)(graph, alike, graph.take(x, inputs), is_known)
        parts.append(graph.add("Where", is_known, values, _column(graph, [f.gap for f in alike])))
    return graph.add("Concat", *parts, axis=0), np.argsort(order)


def _links(graph: Graph, tables: TermTables, x: str) -> str:
    """Turn x (inputs, rows) into the sums of terms (rows, members times links)."""
    values, places = _factors(graph, tables.factors, x)
    # Members are padded to one length with the factor 1, times 0.
    counts = np.diff(tables.starts)
    is_term = np.arange(counts.max()) < counts[:, None]
    terms = np.zeros((*is_term.shape, len(tables.terms[0])), int)
    coefficients = np.zeros((*is_term.shape, len(tables.coefficients[0])))
    terms[is_term], coefficients[is_term] = tables.terms, tables.coefficients
    factors = (graph.take(values, places[each]) for each in np.moveaxis(terms, 2, 0))
    products = functools.reduce(functools.partial(graph.add, "Mul"), factors)
    links = graph.add("MatMul", graph.constant(coefficients.transpose(0, 2, 1)), products)
    return graph.add("Transpose", graph.add("Flatten", links, axis=2))
