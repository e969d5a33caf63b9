"""Bytes to text, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Callable

from adapters.tables.sources.code_pages import likely_pages
from planning.errors import InputError

Tell = Callable[[str], None]
"""Receives what a reader assumed or left out."""

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, encoding: str | None = None, tell: Tell | None = None) -> str:
    """A byte-order mark wins over `encoding`; with neither, UTF-8 or else the likeliest code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding and b"\0" in (head := data[:2000]):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        text = _decode_legacy(data, error, encoding, tell)
    except (LookupError, ValueError):
        raise InputError.at("encoding", f"{encoding!r:.60} is not an encoding like utf-8 or cp1252") from None
    # DOS programs end a file with Ctrl-Z, and some exports pad it.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError.at("", "is not a text file")
    return text


def _decode_legacy(data: bytes, error: UnicodeError, stated: str | None, tell: Tell | None) -> str:
    if not stated and b"\0" in data:
        raise InputError.at("", "is not a text file")
    place = f"line {data.count(10, 0, getattr(error, 'start', 0)) + 1}"
    pages, sure = ([], False) if stated else likely_pages(data)
    if pages and not sure:
        readings = " or ".join(f"--encoding {page} if it says {_example(data, page)!r}" for page in pages)
        raise InputError.at(
            place, f"is not UTF-8, and its code page is in doubt; save it as UTF-8, or give {readings}"
        )
    page = pages[0] if pages else None
    try:
        if page is None:
            raise error
        text = data.decode(page)
    except UnicodeError:
        cause = f"is not {stated or 'UTF-8'} text; save the file as UTF-8, or name its --encoding"
        raise InputError.at(place, cause) from None
    if tell:
        example = _example(data, page)
        tell(
            f"is not UTF-8 and was read as {page} (as in {example!r}); if that is wrong, name its --encoding"
        )
    return text


def _example(data: bytes, page: str) -> str:
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", data.decode(page, "replace"))
    return word[0] if word else ""
