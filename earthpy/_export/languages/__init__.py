"""One writer for each language."""

from earthpy._export.languages.c import c
from earthpy._export.languages.latex import latex
from earthpy._export.languages.python import python
from earthpy._export.languages.r import r
from earthpy._export.languages.spreadsheet import spreadsheet
from earthpy._export.languages.sql import sql
from earthpy._export.languages.symbolic import sympy_expression

__all__ = ["c", "latex", "python", "r", "spreadsheet", "sql", "sympy_expression"]
