"""One table of a summary, and its forms as HTML and LaTeX."""

import html
from typing import NamedTuple

_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", '"': "''"}
)


def latex_text(text: str) -> str:
    """Escape `text` so that LaTeX prints it as it is."""
    return text.translate(_LATEX)


class Section(NamedTuple):
    """One table of text cells. Without `headings`, its columns alternate label and value."""

    title: str
    headings: list[str] | None
    rows: list[list[str]]

    @property
    def lines(self) -> list[list[str]]:
        """The headings, if any, and the rows."""
        return [self.headings, *self.rows] if self.headings else self.rows

    @property
    def alignment(self) -> str:
        """An l or an r for each column."""
        return "l" + "r" * (len(self.headings) - 1) if self.headings else "lrlr"


def section_html(section: Section) -> str:
    """Return one table as HTML."""
    lines = ['<table class="simpletable">']
    if section.title:
        lines.append(f"<caption>{html.escape(section.title)}</caption>")
    for row in section.lines:
        cells = ""
        for cell, side in zip(row, section.alignment, strict=True):
            tag = "th" if side == "l" or row is section.headings else "td"
            align = "left" if side == "l" else "right"
            cells += f'<{tag} style="text-align: {align}">{html.escape(cell)}</{tag}>'
        lines.append(f"<tr>{cells}</tr>")
    return "\n".join([*lines, "</table>"])


def section_latex(section: Section) -> str:
    """Return one table as LaTeX."""
    rows = [" & ".join(map(latex_text, row)) + r" \\" for row in section.lines]
    if section.headings:
        rows.insert(1, r"\midrule")
    title = [f"\\textbf{{{latex_text(section.title)}}}\\par\\smallskip"] if section.title else []
    begin = [r"\begin{center}", *title, f"\\begin{{tabular}}{{{section.alignment}}}", r"\toprule"]
    return "\n".join([*begin, *rows, r"\bottomrule", r"\end{tabular}", r"\end{center}"])
