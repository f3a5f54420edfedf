"""One writer for each language."""

from earthpy._files.export.languages.c import c
from earthpy._files.export.languages.latex import latex
from earthpy._files.export.languages.onnx_model import onnx_model
from earthpy._files.export.languages.python import python
from earthpy._files.export.languages.r import r
from earthpy._files.export.languages.spreadsheet import spreadsheet
from earthpy._files.export.languages.sql import sql
from earthpy._files.export.languages.symbolic import sympy_expression

__all__ = ["c", "latex", "onnx_model", "python", "r", "spreadsheet", "sql", "sympy_expression"]
