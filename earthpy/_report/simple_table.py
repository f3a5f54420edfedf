"""A summary's table as statsmodels' own class. Importing statsmodels is slow, hence this module."""

from typing import Any

from statsmodels.iolib.table import SimpleTable

from earthpy._report.section import Section, section_html, section_latex


class SectionTable(SimpleTable):  # type: ignore[misc]
    """A SimpleTable whose HTML and LaTeX escape users' names, which its parent's do not."""

    def __init__(self, section: Section) -> None:
        data, stubs = [row[1:] for row in section.rows], [row[0] for row in section.rows]
        super().__init__(data, section.headings and section.headings[1:], stubs, section.title)
        self._section = section

    def as_html(self, **_: Any) -> str:
        """Return the table as HTML."""
        return section_html(self._section)

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        """Return the table as LaTeX."""
        return section_latex(self._section)
