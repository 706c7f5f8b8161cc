"""The report as a Word file, with real tables and captions."""

import io
import re
import struct
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

from scoring.draw import render
from scoring.report.outline import blocks_of
from scoring.report.study import Heading, Paragraph, Picture, Study, Table

FONT, INK = "Calibri", RGBColor(0x22, 0x30, 0x3C)
TEXT_WIDTH, TALLEST_PICTURE = 17.0, 22.5
_RTL = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RIGHT_TO_LEFT = re.compile(f"([{_RTL}](?:[{_RTL}\u200c\\d ]*[{_RTL}\\d])?)")
# Also the marks of `isolated`: Word draws them as boxes, and goes by the runs' own direction.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\u200e\u2068\u2069\ud800-\udfff\ufffe\uffff]")


def word_report(study: Study) -> bytes:
    document = _blank(study.bundle.settings.title)
    _write(document.add_paragraph(style="Title"), study.bundle.settings.title)
    for block in blocks_of(study):
        if isinstance(block, Heading):
            heading = document.add_heading(level=1)
            heading.paragraph_format.page_break_before = block.opens_supplement
            _write(heading, block.text)
        elif isinstance(block, Paragraph):
            paragraph = document.add_paragraph()
            # A short lead-in stays with the table that it leads to.
            paragraph.paragraph_format.keep_with_next = len(block.text) < 150
            _write(paragraph, block.text, bold=block.is_warning)
        elif isinstance(block, Table):
            _table(document, block)
        else:
            _picture(document, block)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank(title: str) -> Any:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = _NOT_XML.sub("", title), "", ""
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
    document.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    for name, size, before, after in (
        ("Normal", 10.5, 0, 6),
        ("Title", 20, 0, 10),
        ("Heading 1", 13, 16, 4),
        ("Caption", 9, 10, 4),
        ("Table Text", 8.5, 1.5, 1.5),
    ):
        style = document.styles[name]
        style.font.name, style.font.size, style.font.color.rgb = FONT, Pt(size), INK
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        style.element.rPr.rFonts.set(qn("w:cs"), "Arial")
        if style.element.rPr.find(qn("w:szCs")) is None:
            style.element.rPr.find(qn("w:sz")).addnext(
                parse_xml(f'<w:szCs {nsdecls("w")} w:val="{int(2 * size)}"/>')
            )
    document.styles["Table Text"].paragraph_format.line_spacing = 1
    document.styles["Caption"].font.bold = False
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(
        parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>')
    )
    return document


def _write(paragraph: Any, text: str, bold: bool = False, italic: bool = False) -> None:
    """Word orders Persian words rightly only in a run that is marked right-to-left."""
    for place, part in enumerate(_RIGHT_TO_LEFT.split(_NOT_XML.sub("", text))):
        if part:
            run = paragraph.add_run(part)
            for switch, on in (("bold", bold), ("italic", italic), ("rtl", place % 2)):
                if on:
                    setattr(run.font, switch, True)


def _caption(document: Any, kind: str, block: Table | Picture) -> Any:
    paragraph = document.add_paragraph(style="Caption")
    _write(paragraph, f"{kind} {block.number}. ", bold=True)
    _write(paragraph, block.caption)
    return paragraph


def _table(document: Any, block: Table) -> None:
    _caption(document, "Table", block).paragraph_format.keep_with_next = True
    table, style = document.add_table(0, len(block.heading)), document.styles["Table Text"].style_id
    table.autofit = False
    for column, width in zip(table.columns, _widths(block), strict=True):
        column.width = Cm(width)
    for at, cells in enumerate([block.heading, *block.rows]):
        row = table.add_row()
        for mark in ("cantSplit", "tblHeader")[: 1 + (at == 0)]:
            row._tr.get_or_add_trPr().append(parse_xml(f"<w:{mark} {nsdecls('w')}/>"))
        weight = 8 if at in (0, len(block.rows)) else 4 if at == block.muted_from else 0
        for place, (cell, text) in enumerate(zip(row.cells, cells, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place >= block.text_columns else None
            # A table that fits a page is kept on one.
            paragraph.paragraph_format.keep_with_next = at < len(block.rows) <= 25 or at == 0
            _write(
                paragraph, text, bold=at == 0, italic=block.muted_from is not None and at > block.muted_from
            )
            if weight:
                lines = "".join(
                    f'<w:{side} w:val="single" w:sz="{weight}" w:color="5D6B78"/>'
                    for side in ("top", "bottom")[at > 0 :]
                )
                cell._tc.get_or_add_tcPr().append(
                    parse_xml(f"<w:tcBorders {nsdecls('w')}>{lines}</w:tcBorders>")
                )
    document.add_paragraph(style="Table Text")


def _widths(block: Table) -> list[float]:
    needs = [
        4 + min(max([*map(len, heading.split()), *(len(row[place]) for row in block.rows)]), 80)
        for place, heading in enumerate(block.heading)
    ]
    return [TEXT_WIDTH * need / sum(needs) for need in needs]


def _picture(document: Any, block: Picture) -> None:
    png = render(block.drawing, "png")
    width, height = struct.unpack(">II", png[16:24])
    paragraph = document.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    paragraph.paragraph_format.space_before = Pt(12)
    shape = paragraph.add_run().add_picture(
        io.BytesIO(png), width=Cm(min(TEXT_WIDTH - 0.7, TALLEST_PICTURE * width / height))
    )
    shape._inline.docPr.set("descr", _NOT_XML.sub("", block.caption))
    _caption(document, "Figure", block).paragraph_format.space_before = Pt(0)
