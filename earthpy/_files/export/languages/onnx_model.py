"""A scoring rule as an ONNX model."""

import json

from earthpy._design.predictors import Predictors
from earthpy._files.export.languages.onnx_graph import Graph
from earthpy._files.export.languages.onnx_tables import long_scores
from earthpy._files.export.languages.onnx_trees import TreeWriter
from earthpy._files.export.rule import LongRule, Rule
from earthpy._files.export.tree import apply, walk
from earthpy._support.problems import EarthValueError, require_extra


def onnx_model(rule: Rule | LongRule, predictors: Predictors) -> bytes:
    """Return a model with an input (n, 1) for each column, and one output (n, responses)."""
    require_extra("onnx", "onnx")
    from onnx import helper

    is_text = {name: tree.kind == "text" for name, tree in rule.inputs.items()}
    if not is_text:  # a constant still needs a column, to count the rows by
        is_text = {k: predictors.memory.kinds.get(k) == "text" for k in predictors.inputs[:1]}
    if not is_text or "" in is_text:
        raise EarthValueError("export: ONNX needs inputs with names. Name the columns, and refit.")
    inputs, output, missing = list(is_text), "prediction", _missing_text(rule, predictors)
    while output in inputs:
        output += "_"

    graph = Graph(inputs)
    if isinstance(rule, LongRule):
        scores = long_scores(graph, rule, inputs, missing)
    else:
        writer = TreeWriter(graph, {name: name for name in inputs}, inputs[0], missing)
        scores = writer.matrix([apply("guard", s, rule.valid) for s in rule.scores.values()])
    graph.add("Identity", scores, output=output)

    whole = helper.make_graph(
        graph.nodes,
        "earthpy",
        [
            graph.declared(k, "STRING" if text else "DOUBLE", ["n", 1])
            for k, text in is_text.items()
        ],
        [graph.declared(output, "DOUBLE", ["n", len(rule.scores)])],
        graph.constants,
    )
    opsets = [helper.make_opsetid("", graph.opset)]
    opsets += [helper.make_opsetid("ai.onnx.ml", 2)] * any(is_text.values())
    model = helper.make_model_gen_version(whole, opset_imports=opsets, producer_name="earthpy")
    notes = {"responses": json.dumps(list(rule.scores)), "missing_text": missing}
    if rule.zones:
        notes["days_since_1970"] = json.dumps(list(rule.zones))
    helper.set_model_props(model, notes)
    return model.SerializeToString()


def _missing_text(rule: Rule | LongRule, predictors: Predictors) -> str:
    """Return what stands for missing text, which ONNX lacks. It is not one of the levels."""
    levels = {tree.value for tree in walk(rule.row_trees) if tree.operation == "text"}
    for block in predictors.blocks:
        levels.update(*(variable.levels or () for variable in block.variables))
    missing = ""
    while missing in levels:
        missing = f"<{missing or 'NA'}>"
    return missing
