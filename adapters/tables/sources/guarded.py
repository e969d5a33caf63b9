"""A program that reads an xls, xlsb or ods workbook from standard input, under a limit on its memory.

It writes a pickle: the sheets, or the cause of a refusal. calamine reads the cells. What it drops
(hidden rows, error cells, and in two formats merged cells) is taken from the file's own records.
"""

import io
import pickle
import struct
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_REPEATS = 250_000


@dataclass
class _SheetMarks:
    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)


def _xls_marks(data: bytes) -> Iterator[_SheetMarks]:
    """For each sheet, by the record numbers of [MS-XLS]."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()

    def records(at: int) -> Iterator[tuple[int, bytes]]:
        depth = 0
        while at + 4 <= len(stream):
            kind, size = struct.unpack_from("<HH", stream, at)
            # A chart in a sheet has its own beginning and end.
            if not (depth := depth + (kind == 0x809) - (kind == 0x0A)):
                return
            yield kind, stream[at + 4 : at + 4 + size]
            at += 4 + size

    for start in [int.from_bytes(body[:4], "little") for kind, body in records(0) if kind == 0x85]:
        marks = _SheetMarks()
        for kind, body in records(start):
            if kind == 0x208 and body[12] & 0x20:
                marks.hidden.append(int.from_bytes(body[:2], "little") + 1)
            elif kind == 0x205 and body[7]:
                marks.errors[struct.unpack_from("<HH", body)] = _ERRORS.get(body[6], "#N/A")
            elif kind == 0x06 and body[12:14] == b"\xff\xff" and body[6] == 2:
                marks.errors[struct.unpack_from("<HH", body)] = _ERRORS.get(body[8], "#N/A")
        yield marks


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        numbers = []
        for _ in ("kind", "size"):
            number = shift = 0
            while True:
                number |= (part[at] & 0x7F) << shift
                at, shift = at + 1, shift + 7
                if part[at - 1] < 0x80:
                    break
            numbers.append(number)
        yield numbers[0], part[at : at + numbers[1]]
        at += numbers[1]


def _xlsb_marks(archive: zipfile.ZipFile) -> Iterator[_SheetMarks]:
    """For each sheet, by the record numbers of [MS-XLSB]."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in (body for kind, body in _xlsb_records(archive.read("xl/workbook.bin")) if kind == 156):
        target = targets[sheet[12 : 12 + 2 * int.from_bytes(sheet[8:12], "little")].decode("utf-16-le")]
        marks, row = _SheetMarks(), 0
        for kind, body in _xlsb_records(archive.read(target[1:] if target[0] == "/" else f"xl/{target}")):
            if kind == 0:
                row = int.from_bytes(body[:4], "little")
                if body[11] & 0x10:
                    marks.hidden.append(row + 1)
            elif kind in (3, 11):
                marks.errors[row, int.from_bytes(body[:4], "little")] = _ERRORS.get(body[8], "#N/A")
            elif kind == 176:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                marks.merged.append(((top, left), (bottom, right)))
        yield marks


def _ods_marks(archive: zipfile.ZipFile) -> Iterator[_SheetMarks]:
    marks, row = _SheetMarks(), 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table":
            yield marks
            marks, row = _SheetMarks(), 0
        elif element.tag == f"{_TABLE}table-row":
            count = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                marks.hidden += range(row + 1, row + 1 + min(count, _MOST_REPEATS))
            _mark_ods_cells(element, row, marks)
            row += count
            element.clear()


def _mark_ods_cells(cells: ElementTree.Element, row: int, marks: _SheetMarks) -> None:
    column = 0
    for cell in cells:
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append(((row, column), (row + down - 1, column + across - 1)))
        if cell.get(f"{_TABLE}formula"):
            types = [value for key, value in cell.items() if key.endswith("}value-type")]
            shown = "".join(cell.itertext()).strip()
            if "error" in types or not (types or shown):
                marks.errors[row, column] = (shown if shown[:1] == "#" else "#N/A") if types else "#FORMULA"
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))


def _sheets(data: bytes, kind: str, most_cells: int, most_unpacked: int) -> list[dict[str, Any]] | str:
    if kind == "xls":
        every_marks = _xls_marks(data)
    else:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if (size := sum(part.file_size for part in archive.infolist())) > most_unpacked:
            return f"unpacks to {size:,} bytes, too much for an order table"
        every_marks = _ods_marks(archive) if kind == "ods" else _xlsb_marks(archive)
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about, marks in zip(book.sheets_metadata, every_marks, strict=False):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (0, 0)
        if (most_cells := most_cells - (bottom + 1) * (right + 1)) < 0:
            return "spans more than the limit of cells; delete what stands far outside the table"
        rows = sheet.to_python(skip_empty_area=False)
        for (row, column), error in marks.errors.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        merged, visible = marks.merged or sheet.merged_cell_ranges, about.visible == SheetVisibleEnum.Visible
        sheets.append(
            {
                "name": about.name,
                "visible": visible,
                "rows": rows,
                "merged": merged or [],
                "hidden": marks.hidden,
            }
        )
    return sheets


def main() -> None:
    """Takes the format, and the limits on memory, cells and unpacked bytes."""
    kind, (memory, cells, unpacked) = sys.argv[1], map(int, sys.argv[2:])
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    data = sys.stdin.buffer.read()
    locked = "has a password; save it without one"
    try:
        answer = (
            locked if "EncryptedPackage".encode("utf-16-le") in data else _sheets(data, kind, cells, unpacked)
        )
    except PasswordError:
        answer = locked
    sys.stdout.buffer.write(pickle.dumps(answer))


if __name__ == "__main__":
    main()
