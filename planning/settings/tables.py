"""What a table cannot always say about itself."""

from typing import Literal

from pydantic import Field

from planning.parsing.documents import Document
from planning.parsing.times import TimeUnit


class TableOptions(Document):
    """Each is worked out from the table where the table settles it."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date like 03/04/2027."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles a number like 1,250."""
    encoding: str | None = Field(None, max_length=40)
    """Of a text file, such as cp1250."""
    sheet: str | None = Field(None, max_length=100)
    """The name of a workbook's sheet, or its number from 1."""
    time_unit: TimeUnit | None = None
    """Of the table's plain numbers, where its headers do not say. The shop's unit by default."""
    steps: str | None = Field(None, max_length=10_000)
    """A wide table's steps in order, such as `Saw,Press1+Press2`. The shop's groups by default."""
