"""Matches a name as someone typed it to the one the shop uses."""

import unicodedata
from collections.abc import Iterable

from planning.errors import unknown

_MOST_COMPARISONS = 20_000


def _loose(name: str) -> str:
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    # A spreadsheet turns 007 into 7.
    return name.lstrip("0") or "0" if name.isdigit() else name


class Names:
    """Finds a name whatever its letter case, spaces and leading zeros, unless two names differ only so."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.exact: dict[str, None] = {}
        self._loose: dict[str, str | None] = {}
        self._complaints: dict[tuple[str, str], str] = {}
        for name in names:
            self.add(name)

    def add(self, name: str) -> str:
        if name not in self.exact:
            self.exact[name] = None
            key = _loose(name)
            self._loose[key] = None if key in self._loose else name
        return name

    def find(self, name: str) -> str | None:
        """The name as the shop spells it; None if it has no such name, or several."""
        return name if name in self.exact else self._loose.get(_loose(name))

    def require(self, kind: str, name: str) -> str:
        """As `find`, but raises a `ValueError` that suggests the nearest name."""
        if found := self.find(name):
            return found
        raise ValueError(self.unknown(kind, name))

    def unknown(self, kind: str, name: str) -> str:
        """The message for a name that was not found."""
        if (kind, name) not in self._complaints:
            # Finding the near name is slow, and a file meant for another shop has thousands to find.
            hinted = len(self._complaints) * len(self.exact) < _MOST_COMPARISONS
            self._complaints[kind, name] = unknown(kind, name, self.exact if hinted else ())
        return self._complaints[kind, name]
