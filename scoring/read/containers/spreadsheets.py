"""Excel workbooks."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import IO, Any

from scoring.model.problems import quoted, refusal
from scoring.read.containers.sheets import sheet_of, tables_of
from scoring.read.context import Context
from scoring.read.tables import Origin, Table
from scoring.read.values import CHUNK
from scoring.read.words import text

_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb"""[<:]c\s(?=[^>]*\bt="e")[^>]*?\br="[A-Z]+(\d{1,9})"[^>]*>""")
_UNCOMPUTED_CELL = re.compile(
    rb"""<c (?![^>]*t="str")[^>]*?r="[A-Z]+(\d{1,9})"[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"""
)
_DEFAULT_NAME = re.compile(r"(sheet|tabelle|feuil|hoja|برگه) ?\d*", re.IGNORECASE)


def tables_in(archive: zipfile.ZipFile, stream: IO[bytes], file: str, context: Context) -> Iterator[Table]:
    for entry in archive.infolist():
        if "sharedStrings" in entry.filename or "styles" in entry.filename:
            context.check_document(file, entry.file_size)
        elif not entry.filename.startswith(("xl/media", "xl/theme", "docProps")):
            _check_sheet(archive, entry, file, context)
    sheets = [(name, rows) for name, rows in _load(stream, file, context) if rows]
    if not sheets:
        yield Table(Origin(file, container="spreadsheet"))
    for name, rows in sheets:
        origin = Origin(file, () if _DEFAULT_NAME.fullmatch(name) else (text.plain(name),), "spreadsheet")
        numbered = ((line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1))
        yield from tables_of(sheet_of(origin, numbered, context), context)


def _check_sheet(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file: str, context: Context) -> None:
    """The reader fills the whole rectangle up to the last cell, and turns #N/A into a blank."""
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
            context.check_cells(file, max(height * width, cells))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _load(stream: IO[bytes], file: str, context: Context) -> list[tuple[str, list[list[Any]]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    stream.seek(0)
    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(stream)
        for sheet in book.sheets_metadata:
            if sheet.visible != SheetVisibleEnum.Visible:
                context.findings.note(f"The hidden sheet {quoted(sheet.name)} was skipped.", file)
            elif sheet.typ == SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                named = (
                    not _DEFAULT_NAME.fullmatch(sheet.name)
                    and context.recordings.within(sheet.name) is not None
                )
                sheets.append((sheet.name, rows or ([[""]] if named else [])))
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # A panic in the reader's Rust is no Exception.
        raise refusal("This workbook is damaged. Open it in Excel and save it again as xlsx.", file) from None
    return sheets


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
