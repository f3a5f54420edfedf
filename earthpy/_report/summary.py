"""A summary, and its forms as text, HTML and LaTeX."""

import html
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from earthpy._report.section import Section, column_widths, latex_text, section_html, section_latex
from earthpy._support.versions import stamped, unpickled

_WIDTH = 78


def _fixed_width(text: str) -> str:
    """Return `text` as HTML whose columns line up: Jupyter's style sheet resets a plain pre."""
    style = "font-family: monospace; white-space: pre"
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="{style}">{html.escape(text)}</pre>'


class Summary:
    """A model's summary. It prints as text, and shows as HTML in a notebook.

    Get one from `EarthModel.summary`.
    """

    def __init__(
        self, sections: Sequence[Section], notes: Sequence[str] = (), text: str | None = None
    ) -> None:
        self._sections, self._notes, self._text = sections, notes, text

    @property
    def tables(self) -> list[Any]:
        """The tables, as a list of `statsmodels.iolib.table.SimpleTable`."""
        from earthpy._report.simple_table import SectionTable

        return [SectionTable(section) for section in self._sections]

    def as_text(self) -> str:
        """Return the summary as plain text.

        Returns
        -------
        str
        """
        if self._text is not None:
            return self._text
        texts = [section.text_lines() for section in self._sections]
        sizes = [column_widths([*head, *body]) for head, body in texts]
        width = max(_WIDTH, *(sum(widths) + 2 * len(widths) + 2 for widths in sizes))
        lines: list[str] = []
        for section, (head, body), widths in zip(self._sections, texts, sizes, strict=True):
            if section.title:
                title = [
                    line.center(width).rstrip() for line in textwrap.wrap(section.title, width)
                ]
                lines += [*[""] * bool(lines), *title, "=" * width]
            rows = [_spread(row, widths, section.alignment, width) for row in (*head, *body)]
            if head:
                rows.insert(len(head), "-" * width)
            lines += [*rows, "=" * width]
        wrap: Callable[[str], str] = textwrap.TextWrapper(width, subsequent_indent="    ").fill
        notes = [note if "\n" in note else wrap(note) for note in self._notes]
        return "\n".join([*lines, *(["", *notes] if notes else [])])

    def as_html(self) -> str:
        """Return the summary as an HTML fragment.

        Returns
        -------
        str
        """
        if self._text is not None:
            return _fixed_width(self._text)
        notes = [
            _fixed_width(note) if "\n" in note else f"{html.escape(note)}<br>"
            for note in self._notes
        ]
        body = "\n".join([*map(section_html, self._sections), *notes])
        # The classes stop notebooks from reading a name with dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'

    def as_latex(self) -> str:
        """Return the summary as LaTeX tables, which need the booktabs package.

        Returns
        -------
        str
        """
        notes = [
            latex_text(line.strip()) for note in self._notes for line in note.strip().splitlines()
        ]
        paragraphs = [f"\\noindent {line}\\par" for line in notes]
        return "\n".join([*map(section_latex, self._sections), *paragraphs])

    def __getstate__(self) -> dict[str, Any]:
        sections = list(map(tuple, self._sections))
        return stamped("summary", {"sections": sections, "notes": self._notes, "text": self._text})

    def __setstate__(self, state: dict[str, Any]) -> None:
        saved = unpickled("summary", state)
        self._sections = [Section(*section) for section in saved["sections"]]
        self._notes, self._text = saved["notes"], saved["text"]

    __str__ = __repr__ = as_text
    _repr_html_ = as_html


def _spread(row: list[str], widths: list[int], alignment: str, width: int) -> str:
    """Space the cells of a row out to `width`."""
    gutter = 4 * (alignment == "lrlr")
    if alignment.startswith("ll"):  # the phrases take the spare room
        widths = [widths[0] + 2, width - sum(widths) + widths[1] - 2 * len(widths) + 2, *widths[2:]]
    spare, rights = width - sum(widths) - gutter, alignment.count("r")
    text, seen = "", 0
    for cell, size, side in zip(row, widths, alignment, strict=True):
        if side == "l":
            text += " " * gutter * bool(seen) + cell.ljust(size)
        else:
            text += cell.rjust(size + (spare + seen) // rights)
            seen += 1
    return text.rstrip()
