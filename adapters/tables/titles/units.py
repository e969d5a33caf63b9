"""The units of times: `min`, `sec/pc`, `h/100`, `pcs/h`."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from planning.parsing.times import Exact

_TIME_WORDS = {
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos 秒",
    60: "min mins mn minute minutes minuten minuto minutos 分 分钟",
    3600: "h hr hrs hour hours std stunde stunden heure heures hora horas 小时 時間",
}
_SECONDS = {word: seconds for seconds, words in _TIME_WORDS.items() for word in words.split()}
_SYMBOLS: dict[Exact, str] = {1: "s", 60: "min", 3600: "h"}
_PIECES = re.compile(
    "pcs?|pces?|pieces?|parts?|units?|items?|ea|each|qty|u|st|stk|stck|stue?ck|teile?|einheit|"
    "unites?|piezas?|pzas?|pzs?|uds?|unidad(es)?|件|个|個"
)
_COUNTS = {"c": 100, "hundred": 100, "k": 1000, "thousand": 1000, "dozen": 12}
_LOTS = frozenset({"lot", "batch", "job", "order", "los", "auftrag", "charge", "lote", "total", "fixed"})
_PER = frozenset({"per", "pro", "je", "par", "por"})
_SHORT_FORMS = {
    "pph": "pcs/h",
    "uph": "pcs/h",
    "each": "/pc",
    "ea": "/pc",
    "fixedhrs": "h/lot",
    "fixed hours": "h/lot",
    "fixed hrs": "h/lot",
    "total": "/lot",
    "fixed": "/lot",
    "industrieminuten": "0.01 h",
}
_TOKEN = re.compile(r"\d{1,9}(?:[.,]\d{1,6})?|[^\W\d_]+|[^\s._-]")


@dataclass(frozen=True)
class ColumnUnit:
    """What a plain number in a column of times means."""

    seconds: Exact | None = None
    """None where only the basis is said, as in `per piece`."""
    pieces: Exact | None = None
    """How many pieces the time is for, if it is said to be for pieces."""
    is_rate: bool = False
    """The number counts pieces, and `seconds` is the time in which they are made."""
    for_lot: bool = False
    before_colon: int | None = None
    """The seconds that the 1 of `1:30` stands for, where that is said."""

    def __str__(self) -> str:
        time = _SYMBOLS.get(self.seconds or 0) or f"{float(self.seconds or 0) / 3600:g} h"
        if self.pieces is None:
            return time
        if self.is_rate:
            return f"pcs/{time}" if self.pieces == 1 else f"{self.pieces} pcs/{time}"
        return f"{time}/{'pc' if self.pieces == 1 else self.pieces}"

    def joined(self, other: "ColumnUnit | None") -> "ColumnUnit":
        """With what `other` says and this does not: `per piece` and `min` are `min/pc`."""
        if other is None:
            return self
        basis = self if self.pieces or self.for_lot else other
        clock = self.before_colon or other.before_colon
        return ColumnUnit(self.seconds or other.seconds, basis.pieces, basis.is_rate, basis.for_lot, clock)


def folded(text: str) -> str:
    """In lower case, without accents, and with full-width signs as plain ones."""
    letters = unicodedata.normalize("NFKD", text.replace("°", "o")).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> ColumnUnit | None:
    """None if the text is not wholly a unit."""
    plain = re.sub(r"^(in|en)[ _]", "", folded(text).strip(" ._"))
    if plain in ("mm:ss", "m:ss", "min:sec"):
        return ColumnUnit(before_colon=60)
    if plain in ("hh:mm", "h:mm", "hh:mm:ss", "h:mm:ss", "h:min"):
        return ColumnUnit(before_colon=3600)
    plain = re.sub(r"(?<=[1-9])[., ]?000\b", "000", _SHORT_FORMS.get(plain, plain))
    plain = re.sub(r"(?<=[a-z]) (each|ea)$", "/pc", plain).replace("per each", "/pc").replace("per/", "/")
    tokens = ["/" if token in _PER else token for token in _TOKEN.findall(plain)]
    if "/" not in tokens:
        return ColumnUnit(seconds) if (seconds := _time(tokens)) else None
    above, below = tokens[: tokens.index("/")], tokens[tokens.index("/") + 1 :]
    if (seconds := _time(above)) or not above:
        if len(below) == 1 and below[0] in _LOTS:
            return ColumnUnit(seconds, for_lot=True)
        return ColumnUnit(seconds, pieces) if (pieces := _pieces(below)) else None
    pieces, seconds = _pieces(above), _time(below)
    return ColumnUnit(seconds, pieces, is_rate=True) if pieces and seconds and above[-1].isalpha() else None


def _count(token: str) -> Fraction | None:
    if token in _COUNTS:
        return Fraction(_COUNTS[token])
    return Fraction(token.replace(",", ".")) if token[0].isdecimal() else None


def _time(tokens: list[str]) -> Exact | None:
    if not 0 < len(tokens) <= 2 or tokens[-1] not in _SECONDS:
        return None
    count = _count(tokens[0]) if len(tokens) == 2 else 1
    return count * _SECONDS[tokens[-1]] if count else None


def _pieces(tokens: list[str]) -> Exact | None:
    if tokens and _PIECES.fullmatch(tokens[-1]):
        tokens = tokens[:-1] or ["1"]
    return _count(tokens[0]) if len(tokens) == 1 else None
