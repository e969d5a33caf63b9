"""One cell as text, or as a yes or no."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

Cell = str | float | bool | date | datetime | time | timedelta
MOST_CELLS = 8_000_000
UNCALCULATED = "#FORMULA"

_TIDY = re.compile(r"[A-Za-z0-9][!-~]*(?: [!-~]+)*|")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_FORCED_TEXT = re.compile(r"""="(.*)"|'([\d=+@-].*)""")
_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|BEZUG!|WERT!|##+)")
_NOTHING = frozenset(("", "-", "--", "–", "—", "n/a", "N/A", "n.a.", "NA", "null", "NULL", "None", "\\N"))
_YES = re.compile(r"1|1\.0|x|y|yes|true|t|on|(on )?hold|held|ja|j|wahr|oui|vrai|s[ií]|verdadero|✓|✔")
_NO = re.compile(r"0|0\.0|n|no|false|f|off|nein|falsch|non|faux|falso")


class AmbiguityError(ValueError):
    """Reported for the first cell only: one option settles them all."""


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column of that index: 0 is `A`."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_number(letters: str) -> int:
    """`A` is 1."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


def text_of(cell: Cell) -> str:
    """What the cell shows, without padding."""
    if not isinstance(cell, str):
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if _TIDY.fullmatch(cell):
        return cell
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    forced = _FORCED_TEXT.fullmatch(text)
    return forced[1] or forced[2] or "" if forced else text


def is_error(text: str) -> bool:
    """Whether a cell shows an error such as `#N/A`, or is a formula with no result."""
    return text[:1] == "#" and (text == UNCALCULATED or bool(_ERROR.fullmatch(text)))


def cleaned(cell: Cell, *, keep_words: bool = False) -> Cell | None:
    """None for an empty cell, and for one such as `-` or `n/a` unless `keep_words`."""
    if not isinstance(cell, str):
        return cell
    text = text_of(cell)
    if text == UNCALCULATED:
        raise ValueError("holds a formula with no result; open the workbook and save it again")
    if is_error(text):
        raise ValueError(f"holds the spreadsheet error {text}")
    return None if text in _NOTHING and not (keep_words and text.isalpha()) else text


def yes_or_no(text: str) -> bool | None:
    """None for a word that is neither."""
    word = text.casefold()
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def flag(cell: Cell) -> bool:
    """A cell that has to say yes or no."""
    if (answer := yes_or_no(text_of(cell))) is None:
        raise ValueError(f"{text_of(cell)!r:.60} is neither yes nor no")
    return answer
