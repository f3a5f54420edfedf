"""Rebuild an R model's coding of its predictors, from its ``terms`` or its column names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from earthpy._core.terms import Term
from earthpy._design.evaluate import Memory
from earthpy._design.functions import CONSTANTS
from earthpy._design.parser import parse_expression
from earthpy._design.predictors import Block, Predictors, block_names
from earthpy._design.syntax import Call, Constant, Name, Node, Operation, deparse, walk
from earthpy._design.variables import Variable, describe
from earthpy._files.r.objects import R
from earthpy._support.problems import EarthValueError, warn


def _predictors(
    members: Sequence[tuple[tuple[Variable, ...], tuple[bool, ...]]],
    offsets: Sequence[Node],
    memory: Memory,
) -> Predictors:
    blocks, names = [], list[str]()
    for variables, full in members:
        start = len(names)
        names += block_names(variables, full)
        blocks.append(Block(variables, full, start, len(names)))
    nodes = [*(v.node for block in blocks for v in block.variables), *offsets]
    parts = (part for node in nodes for part in walk(node) if isinstance(part, Name))
    inputs = dict.fromkeys(
        part.id for part in parts if part.quoted or part.id not in CONSTANTS or part in nodes
    )
    return Predictors(tuple(blocks), tuple(names), tuple(offsets), tuple(inputs), memory)


def from_terms(model: R, names: list[str]) -> Predictors:
    """Return the coding of a model that was fitted from a formula."""
    terms, memory = model["terms"], Memory()
    labels, uses = terms.attr("factors").dimnames(0), terms.attr("factors").numbers
    learned = [value for _, value in terms.attr("predvars").pairs()][1:]
    kinds = terms.attr("dataClasses").texts
    responses = terms.attr("Response").numbers.astype(int) - 1
    variables = {}
    for row in set(np.flatnonzero(uses.any(axis=1))) - set(responses):
        node, kind = parse_expression(labels[row]), kinds[row]
        levels = model["xlevels"][node.id if isinstance(node, Name) else labels[row]].texts
        if kind == "logical":
            levels = ["FALSE", "TRUE"]
        width = int(kind.partition("nmatrix.")[2] or 1)
        example = pd.Categorical([], levels, kind == "ordered") if levels else np.empty((0, width))
        variables[row] = describe(node, example, None)[0]
        if isinstance(node, Name):
            memory.kinds[node.id] = (
                "logical" if kind == "logical" else "text" if levels else "number"
            )
            if kind in ("factor", "ordered"):
                memory.levels[node.id] = tuple(levels), kind == "ordered"
        _remember(node, dict(learned[row].pairs()), levels, memory)

    members, needs_constant = [], not terms.attr("intercept").numbers[0]
    for column in uses.T:
        rows, full = column.nonzero()[0], []
        if any(row not in variables for row in rows):
            continue
        for row in rows:
            is_factor = variables[row].levels is not None
            full.append(is_factor and bool(needs_constant or column[row] == 2))
            needs_constant &= not is_factor
        members.append((tuple(variables[row] for row in rows), tuple(full)))
    calls = [parse_expression(labels[int(row) - 1]) for row in terms.attr("offset").numbers]
    predictors = _predictors(
        members, [call.args[0] for call in calls if isinstance(call, Call)], memory
    )
    if list(predictors.names) != names:
        odd = next((name for name in names if name not in predictors.names), names[-1])
        raise _other_contrasts(odd)
    return predictors


def _remember(node: Node, learned: dict[str, R], levels: list[str], memory: Memory) -> None:
    """Copy what R's poly, scale or factor learned from the training data."""
    for part in walk(node):
        if not isinstance(part, Call):
            continue
        text, outermost = deparse(part), part is node
        if part.function == "poly" and outermost and "coefs" in learned:
            alpha, norm = (learned["coefs"][name].numbers.tolist() for name in ("alpha", "norm2"))
            memory.states[text] = {"mean": 0.0, "alpha": alpha, "norm": norm}
        elif part.function == "scale" and outermost:
            shift, spread = (learned.get(name, R(None)) for name in ("center", "scale"))
            memory.states[text] = {
                "shift": shift.numbers if shift.kind == "REAL" else 0.0,
                "spread": spread.numbers if spread.kind == "REAL" else 1.0,
            }
        elif part.function in ("factor", "as.factor", "ordered", "as.ordered") and outermost:
            memory.states[text] = {"levels": levels}
        elif part.function in ("bs", "ns", "scale") or (
            part.function == "poly" and "raw" not in part.keywords
        ):
            raise EarthValueError(f"What {text} learned in R cannot be read; fit it as a column.")


def from_columns(model: R, names: list[str]) -> Predictors:
    """Return the coding of a model of x and y. R keeps no levels for it, only dummies' names."""
    owners, uses = model["modvars"].dimnames(0), model["modvars"].numbers
    members = []
    for column, name in enumerate(names):
        owner = owners[uses[:, column].argmax()] if owners else name
        level = name.removeprefix(owner) if name.startswith(owner) else ""
        node: Node = Name((owner if level else name).strip("`"), quoted=True)
        if level in (".L", ".Q", ".C") or level.startswith("^"):
            node = Name(name, quoted=True)  # an ordered factor's columns must be given as they are
        elif level:
            value = Name("TRUE") if level == "TRUE" else Constant(level)
            node = Call("as.numeric", (Operation("==", (node, value)),), (None,))
        members.append(((Variable(node, name, ("",)),), (False,)))
    return _predictors(members, (), Memory())


def check_contrasts(predictors: Predictors, terms: Sequence[Term]) -> None:
    """Refuse knots that R's default contrasts cannot give.

    R does not save its contrasts, and those of contr.sum or contr.helmert have the names of
    dummies when the levels are 0, 1, 2 and so on.
    """
    checked, doubtful = set(), set()
    for column, direction, cut, *_ in (hinge for term in terms for hinge in term):
        block = predictors.block_of[column]
        variable, *others = block.variables
        if others:
            numbered = (v for v in block.variables if v.levels and v.suffixes[:1] == ("1",))
            doubtful |= {v.label for v in numbered}
            continue
        if variable.levels:
            values = np.array(variable.level_values(block.full[0], column - block.start))
        elif variable.label != deparse(variable.node) and isinstance(variable.node, Call):
            values = np.array([0.0, 1.0])  # a dummy of `from_columns`
        else:
            continue
        checked.add(variable.label)
        is_empty = direction < 0 and cut <= values.min()
        if is_empty or not np.isclose(values, cut, 0, 1e-7).any():
            raise _other_contrasts(predictors.names[column])
    for label in sorted(doubtful - checked):
        warn(
            f"The file does not show which contrasts {label} had in R, and the default ones are "
            "assumed. Check some predictions against R's if options(contrasts=) was set."
        )


def _other_contrasts(column: str) -> EarthValueError:
    return EarthValueError(
        f"The column {column!r} is not coded by R's default contrasts, so it cannot be rebuilt. "
        "Fit the model again in R with those, or in earthpy with C(factor, contrast)."
    )
