"""One table of a summary, and its forms as HTML and LaTeX."""

import html
import textwrap
import unicodedata
from itertools import zip_longest
from typing import NamedTuple

from earthpy._sums.words import AND

PAGE, WIDEST = 100, 16  # characters in a line, and in a cell beside a phrase
_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", '"': "''"}
)


_SYMBOLS = dict(
    zip(
        "≥≤≠≈±\u00d7÷·\u2212→←∞√∑°µ²³¹αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        r"""\ge \le \ne \approx \pm \times \div \cdot - \to \leftarrow \infty \surd \Sigma {}^\circ
        \mu {}^2 {}^3 {}^1 \alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa
        \lambda \mu \nu \xi \pi \rho \sigma \tau \upsilon \varphi \chi \psi \omega \Gamma \Delta
        \Theta \Lambda \Xi \Pi \Sigma \Phi \Psi \Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
# What pdflatex reads as it is, without a package.
_PLAIN = "ßæÆœŒøØłŁ€£¥§©®¿¡…\u2013\u2014\u2018\u2019“”"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex_text(text: str) -> str:
    """Escape `text` so that pdflatex prints it. A character that it lacks becomes its code."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def _latex_character(character: str) -> str:
    if " " <= character <= "~" or character in _PLAIN:
        return character.translate(_LATEX)
    if character in _SYMBOLS:
        return f"\\ensuremath{{{_SYMBOLS[character]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return " " if character.isspace() else f"{{[}}U+{ord(character):04X}{{]}}"


class Section(NamedTuple):
    """One table of text cells. Without `headings`, its columns alternate label and value.

    If it ``has_prose``, its second column holds phrases, and its cells are wrapped to fit a page.
    """

    title: str
    headings: list[str] | None
    rows: list[list[str]]
    has_prose: bool = False

    @property
    def lines(self) -> list[list[str]]:
        """The headings, if any, and the rows."""
        return [self.headings, *self.rows] if self.headings else self.rows

    @property
    def alignment(self) -> str:
        """An l or an r for each column."""
        if not self.headings:
            return "lrlr"
        return ("ll" if self.has_prose else "l").ljust(len(self.headings), "r")

    def text_lines(self) -> tuple[list[list[str]], list[list[str]]]:
        """Return the cells on each line of text: of the headings, and of the rows."""
        head = [self.headings] if self.headings else []
        if not self.has_prose:
            return head, self.rows
        widths = [min(width, WIDEST) for width in column_widths(self.lines)]
        widths[1] = max(WIDEST, PAGE - sum(widths) + widths[1] - 2 * len(widths) - 2)

        def lines_of(rows: list[list[str]]) -> list[list[str]]:
            cells = (map(_wrapped, row, widths) for row in rows)
            return [list(line) for row in cells for line in zip_longest(*row, fillvalue="")]

        return lines_of(head), lines_of(self.rows)


def column_widths(lines: list[list[str]]) -> list[int]:
    """Return the length of the longest cell in each column."""
    return [max(map(len, column)) for column in zip(*lines, strict=True)]


def _wrapped(cell: str, width: int) -> list[str]:
    """Break a cell between its phrases where that is enough, and indent what follows."""
    first, *phrases = cell.split(AND)
    runs = [first]
    for phrase in phrases:
        if len(runs[-1] + AND + phrase) <= width:
            runs[-1] += AND + phrase
        else:
            runs.append(f" {AND}{phrase}")
    wrap = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False).wrap
    return [line for run in runs for line in wrap(run)] or [""]


def section_html(section: Section) -> str:
    """Return one table as HTML."""
    lines = ['<table class="simpletable">']
    if section.title:
        lines.append(f"<caption>{html.escape(section.title)}</caption>")
    for row in section.lines:
        cells = ""
        for cell, side in zip(row, section.alignment, strict=True):
            is_label = side == "l" and not (section.has_prose and cells)
            tag = "th" if is_label or row is section.headings else "td"
            align = "left" if side == "l" else "right"
            cells += f'<{tag} style="text-align: {align}">{html.escape(cell)}</{tag}>'
        lines.append(f"<tr>{cells}</tr>")
    return "\n".join([*lines, "</table>"])


def section_latex(section: Section) -> str:
    """Return one table as LaTeX."""
    cells, columns = [list(map(latex_text, row)) for row in section.lines], list(section.alignment)
    title = [f"\\textbf{{{latex_text(section.title)}}}\\par\\smallskip"] if section.title else []
    if section.has_prose:  # columns that wrap have the share of a line that they have in text
        title.append(r"\footnotesize\setlength{\tabcolsep}{3pt}")
        widths = [min(width, WIDEST) for width in column_widths(section.lines)]
        widths[1] = PAGE - 16 - sum(widths) + widths[1] - 2 * len(widths)
        for k, longest in enumerate(column_widths(section.lines)):
            if longest > widths[k]:
                columns[k] = f"p{{{1.2 * widths[k] / PAGE:.2f}\\linewidth}}"
                for row in cells:
                    row[k] = f"\\raggedright {row[k]}"
    rows = [" & ".join(row) + r" \\" for row in cells]
    if section.headings:
        rows.insert(1, r"\midrule")
    begin = [r"\begin{center}", *title, f"\\begin{{tabular}}{{{''.join(columns)}}}", r"\toprule"]
    return "\n".join([*begin, *rows, r"\bottomrule", r"\end{tabular}", r"\end{center}"])
