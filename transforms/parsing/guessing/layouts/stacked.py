"""Headers on two rows, as where "Cost" is merged over "Labor", "Parts" and "Total"."""

import re
from dataclasses import replace

import polars as pl

from transforms.parsing.cells import Sheet
from transforms.parsing.guessing import headers
from transforms.parsing.guessing.layouts.months import month_in
from transforms.parsing.guessing.layouts.plain import Plain, words_over_values


def with_one_header_row(table: Plain, best: int, file: str) -> Sheet | None:
    sheet, source = table.sheet, table.source
    wanted = source.header_rows if source else None
    if wanted == 1 or (wanted is None and source and headers.has_mapped_columns(table.names, source)):
        return None
    rows = {row: headers.cells_of(sheet, row) for row in range(max(best - 1, 0), min(best + 2, sheet.cells.height))}
    uppers = [
        upper
        for upper in (best, best - 1)[: 1 if source and source.header_row else 2]
        if {upper, upper + 1} <= rows.keys()
    ]
    if wanted is None:
        uppers = [
            upper
            for upper in uppers
            if _is_stacked(rows[upper], rows[upper + 1]) and words_over_values(sheet, upper + 1)
        ]
    if not uppers:
        return None
    upper, joined = max(
        ((upper, _joined(rows[upper], rows[upper + 1])) for upper in uppers), key=lambda pair: _named(pair[1])
    )
    rewritten = _rewritten(sheet, upper, joined)
    lines = f"Lines {sheet.lines[upper]} and {sheet.lines[upper + 1]}"
    message = f"{lines} are read as one header. If not, set header_rows = 1."
    return rewritten if wanted else rewritten.with_guess(message, header_rows=2)


def _named(cells: list[str]) -> int:
    return headers.fields_named(cells) + len({cell for cell in cells if month_in(cell)})


def _is_stacked(upper: list[str], lower: list[str]) -> bool:
    """Neither row is a title or a record, and together they name more than either, or tell twin headers apart."""
    if _has_values(upper, lower) or sum(map(bool, upper)) < 2 or any(cell.endswith(":") for cell in upper):
        return False
    joined = _joined(upper, lower)
    names = [cell for cell in lower if cell]
    has_twins = len(set(names)) < len(names) and len(set(filter(None, joined))) == len(list(filter(None, joined)))
    return _named(joined) + has_twins > max(_named(upper), _named(lower))


def _has_values(upper: list[str], lower: list[str]) -> bool:
    """Months as headers stand under a merged or repeated name. Dates with a name each are a record's."""
    figures = [(over, cell) for over, cell in zip(upper, lower, strict=True) if re.match(r"\W*\d", cell)]
    names = {over for over, _ in figures if over}
    return bool(figures) and (len(names) == len(figures) or not all(month_in(cell) for _, cell in figures))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell's text stands over its first column only, and holds for those that follow."""
    names = []
    over = ""
    for own, under in zip(upper, lower, strict=True):
        over = own or (over if under else "")
        if not (over and under) or over == under:
            names.append(under or over)
            continue
        readings = [f"{over} {under}", f"{under} {over}", *([] if month_in(over) or month_in(under) else [under])]
        is_clear = [name for name in readings if headers.is_usual_name(name) and name not in names]
        # "Total" under "Labor" is the labour's, and "Cost" under "Estimated" is not the cost.
        is_qualified = headers.fields_named([readings[0]]) or re.search(r"(?i)estim|budget|plan|quot|prior", over)
        names.append(next((name for name in is_clear if name != under or not is_qualified), readings[0]))
    return names


def _rewritten(sheet: Sheet, upper: int, joined: list[str]) -> Sheet:
    """The joined header takes the upper row's line, and the two rows go wherever a new page repeats them."""
    cells = sheet.cells
    is_repeat = pl.any_horizontal(
        pl.all_horizontal(pl.col(name).eq_missing(cell) for name, cell in cells.row(row, named=True).items())
        for row in (upper, upper + 1)
    )
    header = pl.DataFrame([joined], schema=cells.schema, orient="row")
    body = cells[upper + 2 :].select(pl.when(~is_repeat).then(pl.all()).name.keep())
    is_kept = pl.int_range(cells.height, eager=True) != upper + 1
    widths = sheet.widths
    if widths is not None:
        widths = widths.clone().scatter(upper, max(widths[upper], widths[upper + 1])).filter(is_kept)
    rewritten = pl.concat([cells[:upper], header, body])
    return replace(sheet, cells=rewritten, lines=sheet.lines.filter(is_kept), widths=widths)
