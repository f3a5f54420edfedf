"""The sheet whose formulas find each row's values in the tables, and make a price of them."""

from collections.abc import Mapping
from itertools import product

from earthpy._rating.axes import Axis, Bands, Knots
from earthpy._rating.pricing import Pricing
from earthpy._rating.tariff import Tariff
from earthpy._rating.workbook.cells import GENERAL, Sheet
from earthpy._rating.workbook.columns import Column, Columns
from earthpy._rating.workbook.inputs import Inputs, Source
from earthpy._rating.workbook.table_sheets import Keys, Written
from earthpy._rating.workbook.values import kind_of
from earthpy._records.prediction import CodedRows

# The rows of one axis that a value reads, each with its share; a lone row has none.
_Reads = list[tuple[str, str | None]]


def write_calculator(
    sheet: Sheet,
    tariff: Tariff,
    pricing: Pricing,
    starts: list[str],
    tables: Mapping[str, Written],
    rows: CodedRows | None,
) -> None:
    """Write a line for each of the `rows`. The `starts` are the cells of the base values."""
    columns = Columns()
    inputs = Inputs(tariff, columns, rows)
    sources = {axis.rated.column: inputs.source(axis) for axis in tariff.axes}
    parts = [(pricing.start, starts)]
    for name, table in tables.items():
        reads = []
        for keys in table.keys:
            rated, unseen = keys.axis.rated, tariff.design.options.unseen
            label = f"{name}, {rated.name}" if table.keys[1:] else name
            reads.append(_find(columns, label, keys, sources[rated.column], unseen))
            menu = columns.by_mark.get(sources[rated.column].value)
            if rated.levels and menu and menu.group == "input":
                menu.choices = menu.choices or keys.points
        looked_up = [_look_up(span, reads, pricing.multiplies) for span in table.values]
        parts.append((f"{name} {pricing.heading}", looked_up))
    if tariff.has_offset:
        heading = "exp(offset)" if pricing.multiplies else f"offset {pricing.heading}"
        parts.append((heading, [inputs.offset(pricing)] * len(starts)))
    _add_results(columns, parts, pricing)
    columns.write(sheet, 1 if rows is None else rows.x.shape[1])


def _add_results(columns: Columns, parts: list[tuple[str, list[str]]], pricing: Pricing) -> None:
    """Add each response's `parts` side by side, then their totals, and the results of those."""
    formulas, form = [], pricing.number_format
    for r in range(len(pricing.responses)):
        marks = [
            columns.add(Column(pricing.headings(name)[r], "plain", form, each[r]))
            for name, each in parts
        ]
        formulas.append(f"{'PRODUCT' if pricing.multiplies else 'SUM'}({marks[0]}:{marks[-1]})")
    headings = pricing.headings("product" if pricing.multiplies else "sum")
    totals = [
        columns.add(Column(heading, "plain", form, formula))
        for heading, formula in zip(headings, formulas, strict=True)
    ]
    cells = {"total": totals[pricing.chosen], "totals": f"{totals[0]}:{totals[-1]}"}
    for heading, formula in pricing.results.items():
        columns.add(Column(heading, "result", GENERAL, formula.format(**cells)))


def _find(columns: Columns, label: str, keys: Keys, source: Source, unseen: str) -> _Reads:
    """Add the workings that find a value among the `keys`. With no row for it, they give #N/A."""
    axis, value = keys.axis, source.value
    gap = "NA()" if axis.gap is None else str(len(axis))
    if not isinstance(axis, Bands | Knots):
        found = _level_row(keys, source, _unseen_row(axis, unseen, gap))
    else:
        passed = f"SUMPRODUCT(--({keys.points}{'<' if axis.rises else '<='}{value}))"
        if isinstance(axis, Knots):
            found = f"MAX(1,MIN({len(axis.points) - 1},{passed}))"
        else:
            found = f"1+{passed}" if len(axis.points) else "1"
        found = f"IF(ISNUMBER({value}),{found},NA())"  # text would compare as above every number
    row = columns.working(f"{label}: row", f"IF({source.is_missing},{gap},{found})")
    if not isinstance(axis, Knots):
        return [(row, None)]
    after = columns.working(f"{label}: next row", f"IF({source.is_missing},{row},{row}+1)")
    start, end = (f"INDEX({keys.scaled},{each})" for each in (row, after))
    share = f"({source.scaled}-{start})/({end}-{start})"
    if axis.is_past_step[[1, -1] if axis.rises else [0, -2]].any():  # no row lies beyond a step
        share = f"IF({end}={start},{int(not axis.rises)},{share})"
    share = share if axis.extends[0] else f"MAX(0,{share})"
    share = share if axis.extends[1] else f"MIN(1,{share})"
    share = columns.working(f"{label}: share", f"IF({source.is_missing},0,{share})")
    return [(row, f"(1-{share})"), (after, share)]


def _unseen_row(axis: Axis, unseen: str, gap: str) -> str:
    if unseen == "typical" and axis.rated.typical is not None:
        return str(1 + axis.row_of(axis.rated.typical))
    return gap if unseen == "missing" else "NA()"


def _level_row(keys: Keys, source: Source, unseen_row: str) -> str:
    """Find a level. A plain MATCH would ignore case, and take * and ? for wildcards."""
    value = source.value
    if source.is_coded:
        return f"IF({value}=0,{unseen_row},{value})"
    is_text = kind_of(keys.axis.rated) == "text"
    same = f"EXACT({keys.points},{value})" if is_text else f"(1*{keys.points}=1*{value})"
    found = f"SUMPRODUCT(MATCH(1,1*{same},0))"  # SUMPRODUCT makes it compare the whole range
    return found if unseen_row == "NA()" else f"_xlfn.IFNA({found},{unseen_row})"


def _look_up(span: str, reads: list[_Reads], multiplies: bool) -> str:
    """Return the formula of a table's value. Between knots, it is the effect that is straight."""
    corners = list(product(*reads))
    cells = [f"INDEX({span},{','.join(row for row, _ in corner)})" for corner in corners]
    if len(corners) == 1:
        return cells[0]
    terms = (
        "*".join([*(share for _, share in corner if share), f"LN({cell})" if multiplies else cell])
        for corner, cell in zip(corners, cells, strict=True)
    )
    return f"EXP({'+'.join(terms)})" if multiplies else "+".join(terms)
