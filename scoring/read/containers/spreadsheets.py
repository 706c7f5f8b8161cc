"""Excel workbooks."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import IO, Any

from scoring.model.problems import quoted, refusal
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context
from scoring.read.sources import OverLimit
from scoring.read.tables import Origin, Table
from scoring.read.values import CHUNK
from scoring.read.words import text

Rows = list[tuple[int, list[Any]]]
SMALL_SHEET = 100_000
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""[<:]c\s(?=[^>]*\bt="e")[^>]*?\br="[A-Z]+(\d{1,9})"[^>]*>""")
_UNCOMPUTED_CELL = re.compile(
    rb"""<c (?![^>]*t="str")[^>]*?r="[A-Z]+(\d{1,9})"[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"""
)
_DEFAULT_NAME = re.compile(r"(sheet|tabelle|feuil|hoja|برگه) ?\d*", re.IGNORECASE)


def tables_in(archive: zipfile.ZipFile, stream: IO[bytes], file: str, context: Context) -> Iterator[Table]:
    is_sparse = False
    for entry in archive.infolist():
        if "sharedStrings" in entry.filename or "styles" in entry.filename:
            context.check_document(file, entry.file_size)
        elif not entry.filename.startswith(("xl/media", "xl/theme", "docProps")):
            is_sparse |= _check_sheet(archive, entry, file, context)
    stream.seek(0)
    try:
        sheets = [
            (name, rows)
            for name, rows in (_load_sparse if is_sparse else _load)(stream, file, context)
            if rows
        ]
    except (KeyboardInterrupt, SystemExit, MemoryError, OverLimit):
        raise
    except BaseException:  # A panic in the reader's Rust is no Exception.
        raise refusal("This workbook is damaged. Open it in Excel and save it again as xlsx.", file) from None
    if not sheets:
        yield Table(Origin(file, container="spreadsheet"))
    for name, rows in sheets:
        origin = Origin(file, () if _DEFAULT_NAME.fullmatch(name) else (text.plain(name),), "spreadsheet")
        numbered = ((line, [_cell(value) for value in row]) for line, row in rows)
        yield from tables_of(sheet_of(origin, numbered, context), context)


def _check_sheet(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file: str, context: Context) -> bool:
    """Whether it is mostly empty, as with one stray cell far away.

    The usual reader fills the whole rectangle up to the last cell, and turns #N/A into a blank.
    """
    height = width = cells = 0
    with archive.open(entry) as part:
        tail = b""
        while block := part.read(CHUNK):
            block, tail = tail + block, block[-200:]
            if b't="e"' in block and (error := _ERROR_CELL.search(block)):
                raise refusal(
                    "A cell in this row shows an error, such as #N/A. Give it a value.", file, int(error[1])
                )
            if b"</f>" in block and (formula := _UNCOMPUTED_CELL.search(block)):
                raise refusal(
                    "A formula in this row has no value yet. Open the file in Excel and save it.",
                    file,
                    int(formula[1]),
                )
            found = _FILLED_CELL.findall(block)
            height = max([height, *(int(row[:12]) for _, row in found)])
            width = max([width, *map(_column_number, {letters[:6].upper() for letters, _ in found})])
            cells += block.count(b"c>")
            context.check_cells(file, cells)
    is_sparse = height * width > max(SMALL_SHEET, 10 * cells)
    context.budget.spend_single_cells(file, cells + height if is_sparse else max(height * width, cells))
    return is_sparse


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _load(stream: IO[bytes], file: str, context: Context) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(stream)
    for sheet in book.sheets_metadata:
        if sheet.visible != SheetVisibleEnum.Visible:
            context.findings.note(f"The hidden sheet {quoted(sheet.name)} was skipped.", file)
        elif sheet.typ == SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            yield sheet.name, list(enumerate(rows, 1)) or _when_empty(sheet.name, context)


def _load_sparse(stream: IO[bytes], file: str, context: Context) -> Iterator[tuple[str, Rows]]:
    """Slower for each cell, but it holds only the rows and columns that have one."""
    from openpyxl import load_workbook

    for sheet in load_workbook(stream, read_only=True, data_only=True, keep_links=False).worksheets:
        if sheet.sheet_state != "visible":
            context.findings.note(f"The hidden sheet {quoted(sheet.title)} was skipped.", file)
            continue
        sheet.reset_dimensions()
        filled = [
            (line, {column: value for column, value in enumerate(row) if value is not None})
            for line, row in enumerate(sheet.iter_rows(values_only=True), 1)
            if row
        ]
        used = {column for _, row in filled for column in row}
        # One empty column stays where there were any, since it parts tables that stand side by side.
        columns = sorted(used | {column - 1 for column in used if column})
        context.budget.spend_single_cells(file, len(filled) * len(columns))
        rows = [(line, [row.get(column, "") for column in columns]) for line, row in filled if row]
        yield sheet.title, rows or _when_empty(sheet.title, context)


def _when_empty(name: str, context: Context) -> Rows:
    """An empty sheet says something only if it is named after a recording."""
    is_named = not _DEFAULT_NAME.fullmatch(name) and context.recordings.within(name) is not None
    return [(1, [""])] if is_named else []


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if type(value) is date and value.year == 1900:
        # Excel keeps 24:00 as day 1, with no time of day.
        value = datetime.combine(value, time())
    if isinstance(value, datetime) and value.year <= 1900:
        value = value - datetime(1899, 12, 31) if value.year == 1900 else value.time()
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    return text.plain(str(value))
