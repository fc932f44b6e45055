"""A document as a DOCX file that a firm can edit: Word's own headings, tables, captions and lists, in named styles.

Text only ever goes in as the text of a run, so nothing that a user wrote can become markup or a field.
"""

from collections.abc import Iterable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph
from PIL import Image

from crackvision import __version__
from crackvision.files import write_bytes
from crackvision.reporting import document as model
from crackvision.reporting.display import on_paper
from crackvision.reporting.style import ACCENT, BADGES, INK, MUTED, RULE

_PAPER_MM = {"si": (210, 297), "us": (215.9, 279.4)}
_MARGIN_MM, _LETTER_MM, _PADDING_MM = 18, 1.6, 4.5
_SHARES = {"n": 1.5, "w": 2, "W": 3}
_NOTE, _CELL = "Note", "Table Text"
_STYLES = {  # name -> size, colour, and the space before and after, in points
    "Normal": (10, INK, 0, 6),
    "Title": (26, INK, 120, 6),
    "Subtitle": (15, MUTED, 0, 30),
    "Heading 1": (13, ACCENT, 18, 6),
    "Heading 2": (11, INK, 14, 4),
    "Caption": (8.5, MUTED, 4, 6),
    "Header": (8, MUTED, 0, 0),
    "Footer": (8, MUTED, 0, 0),
    _NOTE: (8.5, MUTED, 4, 4),
    _CELL: (8.5, INK, 2, 2),
}


def write_docx(document: model.Document, path: Path) -> None:
    """Write the document for Word or LibreOffice. Its figures must be JPEG or PNG."""
    writer = _Writer(document)
    writer.blocks(document.blocks)
    writer.file.save(stream := BytesIO())
    write_bytes(path, stream.getvalue())


class _Writer:
    def __init__(self, document: model.Document) -> None:
        self.file: Any = docx.Document()
        self._style_ids: dict[str, str] = {}
        self._set_styles()
        self._set_page(document)
        if document.title_page:
            self._title_page(document, document.title_page)
        else:
            self._title(document)

    def _set_styles(self) -> None:
        styles = self.file.styles
        for name, (size, colour, before, after) in _STYLES.items():
            if name not in styles:
                styles.add_style(name, styles["Normal"].type).base_style = styles["Normal"]
            style = styles[name]
            style.element.get_or_add_rPr()._remove_rFonts()  # or the theme's font would win
            style.font.name, style.font.size, style.font.italic = "Arial", Pt(size), False
            style.font.color.rgb = _colour(colour)
            style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
            style.paragraph_format.line_spacing = 1.05
        styles["Caption"].font.bold = False
        self._style_ids = {name: styles[name].style_id for name in (*_STYLES, "List Bullet")}

    def _set_page(self, document: model.Document) -> None:
        page, (width, height) = self.file.sections[0], _PAPER_MM[document.units]
        page.page_width, page.page_height = Mm(width), Mm(height)
        page.left_margin = page.right_margin = Mm(_MARGIN_MM)
        page.top_margin = page.bottom_margin = Mm(22)
        self._width_mm = width - 2 * _MARGIN_MM
        for name in ("Header", "Footer"):
            stops = self.file.styles[name].paragraph_format.tab_stops
            stops.clear_all()
            stops.add_tab_stop(Mm(self._width_mm), WD_TAB_ALIGNMENT.RIGHT)
        page.header.paragraphs[0].add_run(f"{document.title}  {document.stamp}\t{on_paper(document.subtitle)}")
        footer = page.footer.paragraphs[0]
        footer.add_run(f"crackvision {__version__}. {model.FOOTER}\tPage ")
        _field(footer, "PAGE", "1")
        about = self.file.core_properties
        about.title, about.author, about.comments = on_paper(f"{document.title}: {document.subtitle}")[:255], "", ""
        about.last_modified_by = f"crackvision {__version__}"

    def _title(self, document: model.Document) -> None:
        self._paragraph(" ".join(filter(None, [document.title, document.stamp])), "Title")
        self._paragraph(document.subtitle, "Subtitle")

    def _title_page(self, document: model.Document, front: model.TitlePage) -> None:
        if front.logo:
            _picture(self._paragraph(), front.logo, 60, 22)
        self._paragraph().add_run(on_paper(front.firm)).bold = True
        self._title(document)
        self.blocks([model.Facts(front.facts), front.signatures])
        self.file.add_page_break()

    def _paragraph(self, text: str = "", style: str = "Normal", *, within: Any = None) -> WordParagraph:
        paragraph: WordParagraph = (within or self.file).add_paragraph(on_paper(text))
        return self._styled(paragraph, style)

    def _styled(self, paragraph: WordParagraph, style: str) -> WordParagraph:
        paragraph._p.style = self._style_ids[style]  # python-docx would search all the styles for each paragraph
        return paragraph

    def blocks(self, blocks: Iterable[model.Block]) -> None:
        for block in blocks:
            match block:
                case model.Heading(text, level, tag, new_page, badges):
                    heading = self._paragraph(text, f"Heading {level}")
                    heading.paragraph_format.page_break_before = new_page or None
                    _badges(heading, [*badges, *[model.Badge(tag, "caution")] * bool(tag)])
                case model.Paragraph(text, small, badges):
                    _badges(self._paragraph(text, _NOTE if small else "Normal"), badges)
                case model.KeyFinding(text, details, badges):
                    (lead := self._paragraph()).add_run(on_paper(text)).bold = True
                    _badges(lead, badges)
                    self.blocks(map(model.Paragraph, details))
                case model.Notice(title, items) | model.Bullets(items, title):
                    self._list(title, items)
                case model.Stacked():
                    _fill(self._paragraph(), block)
                case model.Facts(rows):
                    self._grid(rows, [0.27 * self._width_mm, 0.73 * self._width_mm])
                case model.Table():
                    self._table(block)
                case model.Figures():
                    self._figures(block)
                case model.Signatures(rows):
                    lines = [[f"\n\n\n{role}: {name}", "\n\n\nSignature:", "\n\n\nDate:"] for role, name in rows]
                    self._grid(lines, [share * self._width_mm for share in (0.4, 0.38, 0.22)])
                case model.Section(inner):
                    self.blocks(inner)

    def _list(self, title: str, items: Sequence[str]) -> None:
        if title:
            lead = self._paragraph()
            lead.add_run(on_paper(title)).bold = lead.paragraph_format.keep_with_next = True
        for item in items:
            self._paragraph(item, "List Bullet")

    def _caption(self, paragraph: WordParagraph, kind: str, item: model.Table | model.Figure) -> None:
        """Number it with a field, so that Word renumbers and can list the captions."""
        if item.number:
            paragraph.add_run(f"{kind} ")
            _field(paragraph, f"SEQ {kind} \\* ARABIC", str(item.number))
            paragraph.add_run(". ")
        paragraph.add_run(on_paper(item.caption))

    def _table(self, table: model.Table) -> None:
        if table.caption:
            self._caption(caption := self._paragraph(style="Caption"), "Table", table)
            caption.paragraph_format.keep_with_next = True
        letters = table.align.ljust(len(table.header), "l")
        self._grid([table.header, *table.rows], _column_widths(table, letters, self._width_mm), letters)

    def _grid(self, rows: Sequence[Sequence[model.Cell]], widths_mm: Sequence[float], letters: str = "") -> None:
        """Add a ruled table. One with `letters` for its columns has a header, which repeats on each page."""
        table = self._empty_table(len(rows), widths_mm)
        borders = _element("w:tblBorders")
        borders.extend(_element(side, val="single", sz="4", color=RULE[1:]) for side in ("w:bottom", "w:insideH"))
        table._tbl.tblPr.insert_element_before(borders, "w:tblLayout", "w:tblLook")
        for number, (line, values) in enumerate(zip(table._tbl.tr_lst, rows, strict=True)):
            is_header = bool(letters) and number == 0
            if all(len(str(value)) < 1500 for value in values):
                line.get_or_add_trPr().append(_element("w:cantSplit"))
            if is_header:
                line.get_or_add_trPr().append(_element("w:tblHeader"))
            for cell, value, letter in zip(line.tc_lst, values, letters.ljust(len(values)), strict=True):
                paragraph = self._styled(WordParagraph(cell.p_lst[0], table), _CELL)
                _fill(paragraph, value)
                if letter == "r":
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if is_header:
                    paragraph.runs[0].bold = paragraph.paragraph_format.keep_with_next = True
        self._paragraph(style=_CELL)  # or two tables in a row would become one

    def _empty_table(self, rows: int, widths_mm: Sequence[float]) -> Any:
        table = self.file._body.add_table(0, len(widths_mm), Mm(self._width_mm))
        table.autofit = False
        for column, width in zip(table.columns, widths_mm, strict=True):
            column.width = Mm(width)
        for _ in range(rows):
            table.add_row()
        return table

    def _figures(self, block: model.Figures) -> None:
        width = self._width_mm / block.columns
        if block.columns == 1:
            places = [(self._paragraph(), self._paragraph(style="Caption")) for _ in block.figures]
        else:
            table = self._empty_table(-(-len(block.figures) // block.columns), [width] * block.columns)
            for line in table._tbl.tr_lst:
                line.get_or_add_trPr().append(_element("w:cantSplit"))
            cells = [_Cell(cell, table) for cell in table._tbl.iter_tcs()]
            places = [(cell.paragraphs[0], self._paragraph(style="Caption", within=cell)) for cell in cells]
            width -= _PADDING_MM
        for figure, (frame, caption) in zip(block.figures, places, strict=False):
            _picture(frame, figure, width, block.tallest_mm)
            self._caption(caption, "Figure", figure)
            frame.alignment = caption.alignment = WD_ALIGN_PARAGRAPH.CENTER
            frame.paragraph_format.keep_with_next = block.columns == 1


def _column_widths(table: model.Table, letters: str, whole_mm: float) -> list[float]:
    """Give each plain column the width of its longest line, and share the rest among the wrapping ones."""
    widths = []
    for column, (heading, letter) in enumerate(zip(table.header, letters, strict=True)):
        lines = [*heading.splitlines(), *(line for row in table.rows for line in str(row[column]).splitlines())]
        widths.append(0 if letter in _SHARES else _PADDING_MM + _LETTER_MM * min(64, max(map(len, lines), default=1)))
    shares = [_SHARES.get(letter, 0) for letter in letters]
    spare = max(whole_mm - sum(widths), 10 * sum(shares))
    widths = [width + spare * share / (sum(shares) or 1) for width, share in zip(widths, shares, strict=True)]
    return [width * whole_mm / sum(widths) for width in widths]


def _fill(paragraph: WordParagraph, value: model.Cell) -> None:
    if isinstance(value, str):
        paragraph.add_run(on_paper(value))
    elif isinstance(value, model.Badge):
        _badges(paragraph, [value])
    else:
        _badges(paragraph, value.badges)
        paragraph.add_run("\n" * bool(value.badges and value.text) + on_paper(value.text))


def _badges(paragraph: WordParagraph, badges: Sequence[model.Badge]) -> None:
    for badge in badges:
        fill, colour, _ = BADGES[badge.look]
        if paragraph.runs:
            paragraph.add_run("  ")
        run = paragraph.add_run(f"\u00a0{on_paper(badge.text)}\u00a0")
        run.bold, run.font.color.rgb = True, _colour(colour)
        run._r.get_or_add_rPr().append(_element("w:shd", val="clear", color="auto", fill=fill[1:]))


def _picture(paragraph: WordParagraph, figure: model.Figure, width_mm: float, height_mm: float) -> None:
    with Image.open(BytesIO(figure.content)) as image:
        width_mm = min(width_mm, height_mm * image.width / image.height)
    shape = paragraph.add_run().add_picture(BytesIO(figure.content), Mm(width_mm))
    shape._inline.docPr.set("descr", on_paper(figure.caption))


def _field(paragraph: WordParagraph, instruction: str, value: str) -> None:
    """Add a field that Word keeps up to date, with its present value."""
    (code := _element("w:instrText")).text = instruction
    for part in (_element("w:fldChar", fldCharType="begin"), code, _element("w:fldChar", fldCharType="separate")):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(value)
    paragraph.add_run()._r.append(_element("w:fldChar", fldCharType="end"))


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _colour(code: str) -> RGBColor:
    return RGBColor.from_string(code[1:].upper())
