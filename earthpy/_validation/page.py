"""A validation as text, and as a page that needs nothing but itself."""

import base64
import html
import io
import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._report.section import Section, section_html
from earthpy._report.summary import Summary
from earthpy._support.numbers import format_number
from earthpy._validation.findings import Findings, Tables
from earthpy._validation.plots import SHIFTED, STABLE, Painter

_PANEL = (3.7, 3.0)  # inches
_ACROSS, _PER_IMAGE, _MOST_PANELS = 3, 12, 60
_SHARES = ("outside", "missing", "missing_in_training")
_STYLE = """
.earthpy-validation table {border-collapse: collapse; margin: .6em 0; font-size: 13px;
  font-variant-numeric: tabular-nums}
.earthpy-validation th, .earthpy-validation td {padding: .2em .7em; border-bottom: 1px solid #8884}
.earthpy-validation caption {text-align: left; font-weight: bold; padding: .3em .7em}
.earthpy-validation img {max-width: 100%; height: auto; display: block}
.earthpy-validation summary {cursor: pointer}
.earthpy-validation .tables {display: flex; flex-wrap: wrap; gap: 0 2em; align-items: start;
  overflow-x: auto}
.earthpy-validation p, .earthpy-validation li {max-width: 60em; overflow-wrap: anywhere}
"""
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
</head>
<body style="font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
 max-width: 1100px; margin: 2em auto; padding: 0 1em">
<h1>{title}</h1>
{body}
</body>
</html>
"""
_SCORES = (
    "The deviance is the mean loss, and lower is better. Gini is twice the area between the Lorenz "
    "curve and the diagonal; normalized, a perfect ranking has 1. Balance is predicted over actual."
)
_CLASS_SCORES = (
    "The deviance is the mean loss, and lower is better. Gini is 2 AUC - 1, so a perfect ranking "
    "has 1. Balance is predicted over actual."
)
_SURVIVAL_SCORES = (
    "The log likelihood is the partial one, and higher is better. A C is the chance that the row "
    "which fails first has the higher risk; Uno's allows for censoring. Brier is the mean squared "
    "error of the chance of an event by the horizon. Balance is predicted over actual events, and "
    "horizon_balance the same for that chance."
)
_RANKING = "Rows are ranked by predicted rate, in bins of equal exposure. Tied rows stay together."
_DOUBLE_LIFT = (
    "Rows are ranked by how far two models disagree. The better model stays nearer the actual rate "
    "at both ends."
)
_VARIABLES = "The lines about the actual values are 95% limits, and the bars show the exposure."
_DRIFT = (
    f"By custom, a population stability index (psi) below {STABLE} is stable, and one above "
    f"{SHIFTED} has shifted. Outside is the share of rows beyond the training range or levels."
)


def _cell(column: str, value: float) -> str:
    if math.isnan(value):
        return ""
    if column in _SHARES:
        return f"{value:.1%}"
    if column == "rows" or 1e4 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    if column == "psi":
        return f"{value:.4f}"
    digits = 6 if column in ("deviance", "log_likelihood") else 4
    is_plain = 1e-4 <= abs(value) < 1e4
    return f"{value:#,.{digits}g}".rstrip(".") if is_plain else format_number(value, digits)


def _section(title: str, table: pd.DataFrame) -> Section:
    labels = [", ".join(key) if isinstance(key, tuple) else str(key) for key in table.index]
    cells = [[_cell(name, value) for value in table[name]] for name in table]
    rows = [list(row) for row in zip(labels, *cells, strict=True)]
    return Section(title, [", ".join(table.index.names), *table.columns], rows)


def _sections(title: str, tables: Tables, keeps_first: bool = False) -> list[Section]:
    """Title each table with the parts of its key that tell it from the others."""
    differs = [len(set(parts)) > 1 for parts in zip(*tables, strict=True)]
    sections = []
    for key, table in tables.items():
        shown = [part for k, part in enumerate(key) if differs[k] or (keeps_first and k == 0)]
        sections.append(_section(": ".join(filter(None, [title, ", ".join(shown)])), table))
    return sections


def _facts(findings: Findings, title: str) -> Section:
    cells = [cell for name, value in findings.facts.items() for cell in (f"{name}:", value)]
    cells += [""] * (-len(cells) % 4)
    return Section(title, None, [cells[k : k + 4] for k in range(0, len(cells), 4)])


def _double_lifts(findings: Findings) -> list[Section]:
    return _sections(f"Double lift against {findings.models[0]}", findings.double_lift, True)


def _about_scores(findings: Findings) -> str:
    if "harrell_c" in findings.scores:
        return _SURVIVAL_SCORES
    return _CLASS_SCORES if "auc" in findings.scores else _SCORES


def _scores(findings: Findings, title: str) -> Section:
    """Show a class's Gini once, since it is already normalized."""
    scores = findings.scores
    return _section(title, scores.drop(columns="normalized_gini") if "auc" in scores else scores)


def as_text(findings: Findings) -> str:
    """Return the scores, lift and drift as plain text."""
    sections = [
        _facts(findings, "Validation"),
        _scores(findings, "Scores"),
        *_sections("Lift", findings.lift),
        *_double_lifts(findings),
        *_sections("Drift", findings.drift),
    ]
    rest = "See also lorenz, calibration, actual_expected, plot() and to_html()."
    return Summary(sections, [*findings.notes, _about_scores(findings), rest]).as_text()


def _images(panels: Iterable[Panel]) -> str:
    """Draw panels as images inside the page. pyplot never sees these figures."""
    from matplotlib.figure import Figure

    every, tags = list(panels), []
    for start in range(0, min(len(every), _MOST_PANELS), _PER_IMAGE):
        some = every[start : start + _PER_IMAGE]
        columns = min(len(every), _ACROSS)
        width = columns * _PANEL[0] * (1.3 if columns == 1 else 1)
        height = _PANEL[1] + max(panel.extra_height for panel in some)
        figure: Any = Figure((width, height * math.ceil(len(some) / columns)), layout="constrained")
        canvas.render(some, None, figure, True, columns=columns)
        figure.savefig(png := io.BytesIO(), format="png", dpi=130, metadata={"Software": None})
        data = base64.b64encode(png.getvalue()).decode()
        text = html.escape("; ".join(panel.name for panel in some))
        tags.append(
            f'<img alt="{text}" width="{96 * width:.0f}" src="data:image/png;base64,{data}">'
        )
    if len(every) > _MOST_PANELS:
        tags.append(f"<p>These are {_MOST_PANELS} of {len(every)} plots; plot() draws any.</p>")
    return "\n".join(tags)


def _tables(sections: list[Section], folded_as: str = "") -> str:
    tables = '<div class="tables">' + "\n".join(map(section_html, sections)) + "</div>"
    return f"<details><summary>{folded_as}</summary>{tables}</details>" if folded_as else tables


def fragment(findings: Findings, painter: Painter) -> str:
    """Return the report as HTML for a notebook, or for the body of a page."""
    lines = [f"{name}: {formula}" for name, formula in findings.formulas.items()] + findings.notes
    parts = [
        _tables([_facts(findings, "")]),
        "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>",
        f"<h2>Scores</h2><p>{_about_scores(findings)}</p>",
        _tables([_scores(findings, "")]),
        f"<h2>Ranking and calibration</h2><p>{_RANKING}</p>",
        _images([*painter.lift(), *painter.lorenz(), *painter.calibration()]),
        _tables(_sections("Lift", findings.lift), "Lift tables"),
        _tables(_sections("Calibration", findings.calibration), "Calibration tables"),
    ]
    if findings.double_lift:
        parts += [f"<h2>Double lift</h2><p>{_DOUBLE_LIFT}</p>", _images(painter.double_lift())]
        parts.append(_tables(_double_lifts(findings), "Double lift tables"))
    if findings.actual_expected:
        parts.append(f"<h2>Actual against expected</h2><p>{_VARIABLES}</p>")
        parts.append(_images(painter.actual_expected()))
        parts.append(_tables(_sections("", findings.actual_expected), "Tables by variable"))
    if findings.drift:
        parts += [f"<h2>Drift from the training rows</h2><p>{_DRIFT}</p>", _images(painter.drift())]
        parts.append(_tables(_sections("", findings.drift)))
    # The other classes stop notebooks from reading a name with dollar signs as mathematics.
    opening = '<div class="earthpy-validation tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, f"<style>{_STYLE}</style>", *parts, "</div>"])


def whole_page(body: str, title: str) -> str:
    """Wrap a `fragment` in a page."""
    return _PAGE.format(title=html.escape(title), body=body)
