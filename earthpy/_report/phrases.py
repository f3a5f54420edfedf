"""The sentences that both summary layouts share."""

from collections import Counter

from earthpy._core.terms import degree
from earthpy._design.syntax import deparse
from earthpy._learners.earth.fit import Fit
from earthpy._records.record import Design, EarthRecord
from earthpy._report.importance import importance_table
from earthpy._support.numbers import format_number


def call_text(record: EarthRecord) -> str:
    """Return the call, with the options that were not left at their defaults."""
    parts = [repr(str(record.call.formula)), *(f"{name}=..." for name in record.call.given)]
    for name, value in record.options.changed().items():
        if name == "glm":
            parts.append(f"glm={ {'family': value.name, 'link': value.link} }")
        elif name == "monotone":
            signs = {key: s if isinstance(s, int) else dict(s) for key, s in value}
            parts.append(f"monotone={signs}")
        elif name == "knots":
            parts.append(f"{name}={dict(value)}")
        elif name not in ("n_jobs", "progress", "trace", "cache_gb"):
            parts.append(f"{name}={'...' if name == 'allowed' else repr(value)}")
    return f"earth({', '.join(parts)})"


def earth_prefix(fit: Fit) -> str:
    """Return the word that marks a GLM's statistics as those of least squares, if they are."""
    return "Earth " if fit.selection.ignores_glm else ""


def ranking(record: EarthRecord) -> list[str]:
    """Return the predictors by importance, marking those that the model does not use."""
    used = importance_table(record)["used"]
    return [f"{name}{'' if is_used else '-unused'}" for name, is_used in used.items()]


def degrees(record: EarthRecord) -> str:
    """Count the terms at each degree of interaction."""
    counts = Counter(map(degree, record.fit.terms))
    note = {0: " (intercept only model)", 1: " (additive model)"}.get(max(counts), "")
    return " ".join(str(counts[degree]) for degree in range(max(counts) + 1)) + note


def offset_text(record: Design) -> str:
    """Return the offset's expression, or "" if there is none."""
    parts = [deparse(node) for node in record.predictors.offsets]
    if "offset" in record.call.given:
        parts.append(record.call.offset_column or "given by row")
    return " + ".join(parts)


def weights_text(record: EarthRecord, digits: int, width: int) -> str:
    """Return as many of the first case weights as fit in `width`, or "" if there are none."""
    text = ", ".join(format_number(weight, digits) for weight in record.call.first_weights)
    return text if len(text) <= width else text[: width - 3] + "..."
