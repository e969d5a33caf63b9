"""What each column holds, going by its title."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from adapters.tables.cells import Cell, column_letters, text_of
from planning.parsing.names import Names
from planning.parsing.times import TimeUnit

Form = Literal["wide", "long", "product"]

# Where two columns could play one role, the earlier synonym wins.
_SYNONYMS = {
    "order": "order, job, work order, production order, manufacturing order, shop order, works order, wo, "
    "mo, auftrag, fertigungsauftrag, commande, ordre, orden, pedido, sales order, po, batch, lot, id",
    "step": "step, operation, op, oper, sequence, seq, op seq, operation sequence, stage, routing step, "
    "vorgang, arbeitsgang, schritt, etape",
    "machine": "machine, resource, work center, work centre, workstation, station, equipment, wc, "
    "maschine, arbeitsplatz, maquina",
    "group": "group, machine group, resource group, machine type, department, gruppe, maschinengruppe",
    "time": "time, duration, processing time, process time, proc time, run time, operation time, op time, "
    "machine time, std time, standard time, dauer, zeit, bearbeitungszeit, duree, temps, tiempo",
    "per_unit": "per unit, time per unit, unit time, time per piece, per piece, piece time, stuckzeit",
    "product": "product, item, part, article, sku, material, artikel, produkt, produit, producto",
    "quantity": "quantity, qty, order quantity, order qty, quantity ordered, qty ordered, pieces, pcs, "
    "units, amount, menge, anzahl, stuckzahl, quantite, cantidad",
    "release": "release, released, earliest start, ready, available, available from, not before, "
    "arrival, freigabe",
    "due": "due, due by, deadline, delivery, required, required by, need by, needed by, promised, "
    "promise, ship, ship by, termin, liefertermin, lieferdatum, fallig, echeance",
    "weight": "weight, priority weight, importance, gewichtung",
    "family": "family, product family, setup family, setup group, changeover family, familie, famille",
    "hold": "hold, on hold, held, blocked, gesperrt",
    "hold_reason": "hold reason, reason for hold",
}
_NAMED = ("", "id", "no", "nr", "num", "number", "code", "ref", "nummer", "snummer", "snr", "name")
_DATED = ("", "date", "time", "datetime", "at", "on", "day")
_ENDINGS = {
    **dict.fromkeys(("order", "step", "machine", "group", "product", "family"), _NAMED),
    **dict.fromkeys(("release", "due"), _DATED),
}
_ROLES = {
    synonym.replace(" ", "") + ending: (role, (rank, late))
    for role, synonyms in _SYNONYMS.items()
    for rank, synonym in enumerate(synonyms.split(", "))
    for late, ending in enumerate((*_ENDINGS.get(role, ("",)), "s"))
}
_UNIT_WORDS: dict[TimeUnit, str] = {
    "seconds": "s sec secs second seconds sek",
    "minutes": "min mins minute minutes minuten",
    "hours": "h hr hrs hour hours std stunden",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_BRACKETED = re.compile(r"(.*?) ?[(\[](?:in )?([^()\[\]]*?)\.?[)\]]")
_LAST_WORD = re.compile(r"(?:(.*?)[ _,/]+(?:in[ _])?)?([^\W\d_]+)\.?")
_UNSUPPORTED_UNIT = re.compile(r"\b(d|days?|weeks?|shifts?|ms|tage)\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    name: str
    """The title without its unit."""
    unit: TimeUnit | None

    def __str__(self) -> str:
        return f"column {column_letters(self.index)}" + (f" ({self.title[:60]})" if self.title else "")

    @property
    def in_other_unit(self) -> bool:
        """Whether its title ends in a unit, such as days, that plain numbers are not read in."""
        return self.name != self.title and bool(_UNSUPPORTED_UNIT.search(self.title))


@dataclass(frozen=True)
class Header:
    row: int
    """Its index among the sheet's rows."""
    columns: list[Column]
    roles: dict[str, Column]
    machines: dict[str, Column]
    """The columns named after a machine or a group of the shop."""
    repeated: list[tuple[Column, Column]]

    @property
    def form(self) -> Form | None:
        """None for a wide table of unknown machines, or one that lacks a column."""
        if self.roles.keys() & {"time", "per_unit"} and self.roles.keys() & {"machine", "group"}:
            return "long"
        if self.machines:
            return "wide"
        return "product" if "product" in self.roles else None

    @property
    def score(self) -> tuple[int, int]:
        return len(self.roles) + len(self.machines), sum(bool(column.title) for column in self.columns)


def find_header(rows: Sequence[Sequence[Cell]], machines: Names) -> Header | None:
    """The row that looks most like a header: title rows may stand above it."""
    headers = (
        _header(index, row, machines)
        for index, row in enumerate(rows)
        if any(_role(text_of(cell)[:200])[0] == "order" for cell in row if cell and isinstance(cell, str))
    )
    usable = (header for header in headers if "order" in header.roles and header.score[1] > 1)
    best = max(usable, key=lambda header: header.score, default=None)
    if best is None or best.form == "long" or best.row + 1 == len(rows):
        return best
    # Two rows of titles: `Order` beside the groups, and under each group its machines.
    pairs = list(zip_longest(rows[best.row], map(text_of, rows[best.row + 1]), fillvalue=""))
    lower = [below for _, below in pairs if below]
    if (
        len(lower) < 2
        or pairs[best.roles["order"].index][1]
        or not all(below[0].isalpha() for below in lower)
    ):
        return best
    return _header(best.row + 1, [below or above for above, below in pairs], machines)


def title_key(title: str) -> str:
    """Its letters and digits, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", title.casefold().replace("°", "o"))))


def _role(title: str) -> tuple[str | None, tuple[int, int]]:
    name, unit = _without_unit(title)
    known = _ROLES.get(title_key(title)) or _ROLES.get(title_key(name))
    if known and known[0] == "weight" and re.search(r"\b(kg|g|t|lbs?)\b", title.casefold()):
        known = None
    # A column called just "Hours" holds times.
    return known or ("time" if unit and not name else None, (len(_ROLES), 0))


def _without_unit(title: str) -> tuple[str, TimeUnit | None]:
    if bracketed := _BRACKETED.fullmatch(title):
        return bracketed[1], _UNITS.get(bracketed[2].casefold())
    last = _LAST_WORD.fullmatch(title)
    # `time_h` is in hours, and `Press H` is a machine.
    if last and len(last[2]) + title.count("_") > 1 and (unit := _UNITS.get(last[2].casefold())):
        return last[1] or "", unit
    return title, None


def _header(index: int, row: Sequence[Cell], names: Names) -> Header:
    titles = [text_of(cell)[:200] for cell in row]
    columns = [Column(number, title, *_without_unit(title)) for number, title in enumerate(titles)]
    ranked: dict[str, tuple[tuple[int, int], Column]] = {}
    machines: dict[str, Column] = {}
    repeated = []
    for column in columns:
        role, rank = _role(column.title)
        machine = names.find(column.title) or names.find(column.name)
        if machine and rank != (0, 0):
            if machines.setdefault(machine, column) is not column:
                repeated.append((machines[machine], column))
        elif role and (role not in ranked or rank < ranked[role][0]):
            ranked[role] = rank, column
        elif role and rank == ranked[role][0]:
            repeated.append((ranked[role][1], column))
    return Header(index, columns, {role: column for role, (_, column) in ranked.items()}, machines, repeated)
