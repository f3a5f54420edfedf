"""How models do on new rows: scores, tables, plots and a page."""
