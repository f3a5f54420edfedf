"""One table of a summary, and its forms as HTML and LaTeX."""

import html
import unicodedata
from typing import NamedTuple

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
