"""Reads xlsx with calamine, after a pass over its XML that bounds the work and keeps what calamine drops."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from adapters.tables.cells.plain import MOST_CELLS, UNCALCULATED, Cell, column_number
from adapters.tables.sources.grid import Grid, fill_merged
from planning.errors import InputError

LARGEST_UNPACKED = 128 * 2**20
_MOST_PARTS = 2000
_SHORT_TEXT = 150
# Spreadsheets pack their XML some ten to thirty times.
_HIGHEST_COMPRESSION = 150

_FILLED_CELL = re.compile(rb"""r\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*+(?<!/)>""")
_CELL_WITHOUT_PLACE = re.compile(rb"<(?:\w+:)?c(?! r=)(?=[\s>])(?![^<>]*\sr\s*=)")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\sr\s*=\s*["'](\d{1,12}))?""")
_BARE_FORMULA = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_SHARED_CELL = re.compile(rb"""t\s*=\s*["']s["'][^<>]*+>\s*<[^<>]*+>(\d{1,12})""")
_WHOLE_NUMBER = re.compile(rb'<c (r="\w+") s="(\d+)"(?: t="n")?><v>(\d+)</v>')
_ZERO_FORMULA = re.compile(rb'<c (r="\w+")[^<>]*><f[^<>]*>(?:[^<>]*</f>)?<v>0</v></c>')
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>(?!0?</v>)")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^<>]*?hidden=["'](?:1|true)[^<>]*)""")
_EXTENT = re.compile(rb"""\b(?:r|min|max)=["'](\d{1,7})""")
_MOST_COLUMNS = 16_384


class XlsxBook:
    """An xlsx or xlsm workbook."""

    def __init__(self, data: bytes) -> None:
        with refusing_damage():
            self._parts = _checked_parts(data)
            self._book = CalamineWorkbook.from_filelike(_packed(self._parts))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible_names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        """One sheet, with its merged cells filled in."""
        with refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            rows = cast(list[list[Cell]], sheet.to_python(skip_empty_area=False))
            fill_merged(rows, sheet.merged_cell_ranges or ())
            xml = self._xml_of(name)
        hidden: dict[bytes, set[int]] = {b"row": set(), b"col": set()}
        for tag, attributes in dict.fromkeys(_HIDDEN.findall(xml) if b"hidden=" in xml else ()):
            ends = [int(number) for number in _EXTENT.findall(attributes)]
            if tag == b"row":
                hidden[tag].update(ends)
            elif ends and len(hidden[tag]) < _MOST_COLUMNS:
                hidden[tag].update(range(min(ends), min(max(ends), len(rows[0]) if rows else 0) + 1))
        return Grid(rows, name, hidden_rows=sorted(hidden[b"row"]), hidden_columns=sorted(hidden[b"col"]))

    def _xml_of(self, name: str) -> bytes:
        sheets = ElementTree.fromstring(self._parts["xl/workbook.xml"]).iterfind(".//{*}sheet")
        ids = [
            v for sheet in sheets if sheet.get("name") == name for k, v in sheet.items() if k.endswith("}id")
        ]
        links = ElementTree.fromstring(self._parts["xl/_rels/workbook.xml.rels"])
        target = next((link.get("Target", "") for link in links if link.get("Id") in ids), "")
        return self._parts.get(target[1:] if target.startswith("/") else f"xl/{target}", b"")


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turns whatever a damaged file raises into an `InputError`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A dozen kinds come out of zipfile and calamine, and a panic in Rust is not even an Exception.
    except BaseException as error:
        cause = f"is a damaged workbook ({str(error)[:100]!r}); open it and save it again"
        raise InputError.at("", cause) from None


def _checked_parts(data: bytes) -> dict[str, bytes]:
    """The XML parts, unpacked. zipfile stops at a part's declared size, so a false size cannot get past."""
    cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {
            part.filename: part for part in source.infolist() if part.filename.endswith((".xml", ".rels"))
        }
        size = sum(part.file_size for part in parts.values())
        if (
            size > min(LARGEST_UNPACKED, max(2**23, _HIGHEST_COMPRESSION * len(data)))
            or len(parts) > _MOST_PARTS
        ):
            raise InputError.at(
                "", f"unpacks to {size:,} bytes in {len(parts):,} parts, too much for an order table"
            )
        if "xl/workbook.xml" not in parts:
            raise InputError.at("", "is not an xlsx workbook; save it as xlsx or CSV")
        contents = {}
        for name, part in parts.items():
            with source.open(part) as stream:
                contents[name] = stream.read(part.file_size)
        padded = _zero_padded_styles(contents.get("xl/styles.xml"))
        _require_modest_text(contents)
        # A program that cannot calculate writes 0 for every formula, and asks the spreadsheet to do it.
        zero_is_no_result = b"fullCalcOnLoad" in contents["xl/workbook.xml"] and not any(
            b"<f" in xml and _FORMULA_RESULT.search(xml) for xml in contents.values()
        )
        for name, xml in contents.items():
            # calamine reserves room for as many strings as this claims.
            xml = xml.replace(b"uniqueCount", b"claimedCount", 1) if b"sst" in xml[:500] else xml
            if b"sheetData" in xml:
                if (cells := cells + _extent(xml)) > MOST_CELLS:
                    cause = f"spans more than {MOST_CELLS:,} cells; delete what stands far outside the table"
                    raise InputError.at("", cause)
                xml = _as_shown(xml, padded, zero_is_no_result)
            contents[name] = xml
    return contents


def _packed(parts: dict[str, bytes]) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name, xml in parts.items():
            target.writestr(name, xml)
    copy.seek(0)
    return copy


def _require_modest_text(parts: dict[str, bytes]) -> None:
    """A long text is stored once, but copied for each cell that refers to it."""
    shared = b"".join(xml for name, xml in parts.items() if name.lower().endswith("sharedstrings.xml"))
    lengths = [len(text) for text in _SHARED_TEXT.split(shared)[1:]]
    if max(lengths, default=0) > _SHORT_TEXT:
        used = (int(index) for xml in parts.values() for index in _SHARED_CELL.findall(xml))
        if sum(lengths[index] for index in used if index < len(lengths)) > LARGEST_UNPACKED:
            raise InputError.at("", "holds too much text for an order table")


def _extent(xml: bytes) -> int:
    """Rows times columns: calamine allocates them all, however few are filled."""
    places = _FILLED_CELL.findall(xml)
    height = max(map(int, {row for _, row in places}), default=0)
    width = max((column_number(column.decode()) for column in {column for column, _ in places}), default=0)
    if _CELL_WITHOUT_PLACE.search(xml):
        pieces = _ROW.split(xml)
        height += len(pieces) // 2 + max((int(row) for row in pieces[1::2] if row), default=0)
        width += max(row.count(b"<") for row in pieces[2::2] or pieces)
    return height * width


def _as_shown(xml: bytes, padded: dict[bytes, int], zero_is_no_result: bool) -> bytes:
    """Turns into text the errors and uncalculated formulas, which would read as empty, and padded numbers."""

    def pad(cell: re.Match[bytes]) -> bytes:
        digits = padded.get(cell[2])
        return b'<c %b t="str"><v>%b</v>' % (cell[1], cell[3].zfill(digits)) if digits else cell[0]

    xml = xml.replace(b' t="e"', b' t="str"')
    if b"<f" in xml:
        for formula in (_BARE_FORMULA, _ZERO_FORMULA) if zero_is_no_result else (_BARE_FORMULA,):
            xml = formula.sub(rb'<c \1 t="str"><v>%b</v></c>' % UNCALCULATED.encode(), xml)
    return _WHOLE_NUMBER.sub(pad, xml) if padded else xml


def _zero_padded_styles(styles: bytes | None) -> dict[bytes, int]:
    """The number of digits of each cell style whose format is like `00000`."""
    if not styles or b'formatCode="00' not in styles:
        return {}
    root = ElementTree.fromstring(styles)
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind(".//{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index: len(code) for index, code in enumerate(used) if re.fullmatch("0{2,30}", code)}
