"""Opens a workbook of any format that calamine reads, within bounds on time and memory."""

import io
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Protocol

from adapters.tables.cells.plain import MOST_CELLS
from adapters.tables.sources.grid import Grid, fill_merged
from adapters.tables.sources.xlsx import LARGEST_UNPACKED, XlsxBook, refusing_damage
from planning.errors import InputError

_MOST_SECONDS = 60
_MOST_MEMORY = 2**30


class Workbook(Protocol):
    """A workbook's sheets."""

    names: list[str]
    visible_names: list[str]

    def grid(self, name: str) -> Grid:
        """One sheet, with its merged cells filled in."""


def open_workbook(data: bytes) -> Workbook:
    """The format is told from the content, whatever the file is called."""
    if not data.startswith(b"PK"):
        return _GuardedBook(data, "xls")
    with refusing_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
    if "xl/workbook.bin" in parts:
        return _GuardedBook(data, "xlsb")
    return _GuardedBook(data, "ods") if "content.xml" in parts else XlsxBook(data)


class _GuardedBook:
    """An xls, xlsb or ods file, read by a process of its own.

    calamine reserves what a file claims to need, and ends its process if it cannot have that.
    """

    def __init__(self, data: bytes, kind: str) -> None:
        script = Path(__file__).with_name("guarded.py")
        limits = map(str, (_MOST_MEMORY, MOST_CELLS, LARGEST_UNPACKED))
        command = [sys.executable, "-P", str(script), kind, *limits]
        try:
            done = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=True)
        except subprocess.SubprocessError:
            cause = f"is a damaged workbook, or too large to read as .{kind}; save it as xlsx or CSV"
            raise InputError.at("", cause) from None
        answer = pickle.loads(done.stdout)
        if isinstance(answer, str):
            raise InputError.at("", answer)
        self._sheets = {sheet["name"]: sheet for sheet in answer}
        self.names = list(self._sheets)
        self.visible_names = [sheet["name"] for sheet in answer if sheet["visible"]]

    def grid(self, name: str) -> Grid:
        sheet = self._sheets[name]
        fill_merged(sheet["rows"], sheet["merged"])
        return Grid(sheet["rows"], name, hidden_rows=sheet["hidden"])
