"""The sentences that both summary layouts share."""

from collections import Counter

from earthpy._core.terms import degree
from earthpy._design.syntax import deparse
from earthpy._fitting.record import Fitted
from earthpy._report.importance import importance_table
from earthpy._support.numbers import format_number


def call_text(fitted: Fitted) -> str:
    """Return the call, with the options that were not left at their defaults."""
    parts = [repr(str(fitted.call.formula)), *(f"{name}=..." for name in fitted.call.given)]
    for name, value in fitted.options.changed().items():
        if name == "glm":
            parts.append(f"glm={ {'family': value.name, 'link': value.link} }")
        elif name not in ("n_jobs", "progress", "trace", "cache_gb"):
            parts.append(f"{name}={'...' if name == 'allowed' else repr(value)}")
    return f"earth({', '.join(parts)})"


def ranking(fitted: Fitted) -> list[str]:
    """Return the predictors by importance, marking those that the model does not use."""
    used = importance_table(fitted)["used"]
    return [f"{name}{'' if is_used else '-unused'}" for name, is_used in used.items()]


def degrees(fitted: Fitted) -> str:
    """Count the terms at each degree of interaction."""
    counts = Counter(map(degree, fitted.fit.terms))
    note = {0: " (intercept only model)", 1: " (additive model)"}.get(max(counts), "")
    return " ".join(str(counts[degree]) for degree in range(max(counts) + 1)) + note


def offset_text(fitted: Fitted) -> str:
    """Return the offset's expression, or "" if there is none."""
    parts = [deparse(node) for node in fitted.predictors.offsets]
    if "offset" in fitted.call.given:
        parts.append(fitted.call.offset_column or "an array")
    return " + ".join(parts)


def weights_text(fitted: Fitted, digits: int, width: int) -> str:
    """Return as many of the first case weights as fit in `width`, or "" if there are none."""
    text = ", ".join(format_number(weight, digits) for weight in fitted.call.first_weights)
    return text if len(text) <= width else text[: width - 3] + "..."
