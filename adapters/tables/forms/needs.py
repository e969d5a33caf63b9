"""The operators, skills and tools that each row's work needs."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice, product

from adapters.tables.cells.body import listed
from adapters.tables.cells.plain import AmbiguityError, Cell, text_of
from adapters.tables.forms.progress import RowProgress
from adapters.tables.forms.steps import Choice
from adapters.tables.forms.values import Values
from adapters.tables.roles.needs import NEED_ROLES, crew_resource, name_and_count, supplier_names
from adapters.tables.titles.column import Column
from adapters.tables.titles.vocabulary import title_key
from planning.model.resources import MOST_UNITS, Need, Resource
from planning.parsing.documents import url_id
from planning.parsing.names import Names

_Team = tuple[Need, ...]
"""What is needed at once."""

_EITHER = re.compile(r"\|| (?:or|oder|ou|o) ")
_BOTH = re.compile(r"[+&]| (?:and|und|et|y) ")
_LIST = re.compile("[,;]")
_NOBODY = re.compile("any|anyone|none|no|na|tbd|tba|unassigned|0|keine?r?|aucun|ningun[oa]")
_FOR_SETUP = re.compile(r"set|setup|setter|rust\w*|einricht\w*|regleur|preparador")
_MOST_NEEDS, _MOST_WAYS = 32, 100


class RowNeeds:
    """Reads the columns of operators, skills and tools, and gives each choice of machine its needs."""

    def __init__(self, values: Values, progress: RowProgress) -> None:
        self._roles, self._body, self._progress = values.roles, values.body, progress
        roles, body = self._roles, self._body
        self._routing = roles.shop.routing() if roles.shop else None
        self._known = supplier_names(roles)
        self._counts: dict[str, int] = {}
        self._drop_records()
        self._columns = roles.all(*NEED_ROLES)
        self._cells = [body.read(column, text_of, words=True) for column in self._columns]
        self._typed = Names(text for cells in self._cells for text in set(cells) if text)
        self._crew, attended = roles.one("crew"), roles.one("attended")
        self._crew_of = crew_resource(roles, self._crew) if self._crew else None
        self._sizes = body.read(self._crew, lambda cell: self._size(values, cell)) if self._crew else None
        self._attended = values.work(attended)[0] if attended else None
        self.in_use = bool(self._columns or self._crew)

    def _drop_records(self) -> None:
        """Names that stand only where work has begun say who did it, and not who must."""
        progress, roles = self._progress, self._roles
        for column in [column for column in roles.all("operator") if not column.stated]:
            texts = self._body.texts(column)
            open_rows = [index for index in range(len(texts)) if progress.is_open(index)]
            ahead = [index for index in open_rows if not progress.is_begun(index)] or open_rows
            if not any(texts[index] for index in ahead):
                roles.give(column, "ignore", "names only who did past work")
                other = roles.option("operator", column)
                self._body.tell(f"took {column.title!r} to name who did past work; {other} plans with it")

    def _size(self, values: Values, cell: Cell) -> int:
        if (size := values.count(cell)) % 1 or not 0 <= size <= MOST_UNITS:
            cause = f"{size:g} is not a whole number of people"
            raise ValueError(f'{cause}; for one who stays only a while, give --column "attended=TITLE"')
        return int(size)

    def staff(self, rows: list[list[list[Choice]]]) -> None:
        """Replaces each open row's choices by one for each machine and each team that could work it."""
        # Thousands of rows share a few teams, which depend on the machine and the setup only in some tables.
        known: dict[object, list[_Team]] = {}
        by_place = self._routing and any(machine.needs for machine in self._routing.machines.values())
        by_setup = any(column.mentions(_FOR_SETUP) for column in self._columns)
        for index, route in enumerate(rows):
            if not self._progress.is_open(index):
                continue
            size = self._sizes[index] if self._sizes else None
            attended = self._attended[index] if self._attended else None
            said = (size, attended, *[cells[index] for cells in self._cells])
            for position, choices in enumerate(route):
                staffed = []
                for choice in choices:
                    key = (said, choice.place if by_place else None, choice.setup if by_setup else None)
                    if not known.get(key):
                        known[key] = self._teams(index, choice, size, attended)
                    staffed += [choice._replace(needs=team) for team in known[key]]
                route[position] = staffed or choices

    def _teams(self, index: int, choice: Choice, size: int | None, attended: float | None) -> list[_Team]:
        """The teams that the row allows; none if it is at fault."""
        ways: list[list[tuple[Column, _Team]]] = []
        blamed = self._crew
        try:
            for blamed, cells in zip(self._columns, self._cells, strict=True):
                if (text := cells[index]) and not _NOBODY.fullmatch(title_key(text)):
                    ways.append([(blamed, team) for team in self._parsed(text, blamed, size)])
            blamed = next(iter(self._roles.all("operator", "skill")), self._crew) or self._columns[0]
            teams = [
                self._joined(parts, choice, size, attended)
                for parts in islice(product(*ways), _MOST_WAYS + 1)
            ]
            if len(teams) > _MOST_WAYS or max(map(len, teams)) > _MOST_NEEDS:
                raise ValueError(f"allows more than {_MOST_WAYS} teams or {_MOST_NEEDS} needs; name a skill")
        except ValueError as error:
            self._body.refuse(index, blamed, error)
            return []
        return list(dict.fromkeys(teams))

    def _parsed(self, text: str, column: Column, size: int | None) -> list[_Team]:
        """`A + B` is both, and `A or B` either. A list means all of its tools, but is unclear of people."""
        if self._known.find(text) and self._routing:
            return [(self._need(text, column),)]
        ways = [way for part in _parts(_EITHER, text) for way in self._by_slash(part)]
        is_person = self._roles.role(column) == "operator"
        if (
            is_person
            and len(names := _parts(_LIST, text)) > 1
            and not (_EITHER.search(text) or _BOTH.search(text))
        ):
            if not self._routing and not any(map(self._typed.find, names)) and not column.stated:
                return [(self._need(text, column),)]  # Such as `Smith, John`
            if size == 1:
                ways = names
            elif size != len(names) and not column.stated:
                cause = f"{text!r:.60} may mean all of them or any one"
                both = self._roles.option("operator", column)
                raise AmbiguityError(f"{cause}; write 'A + B' or 'A or B', or give {both} for all of them")
        teams = [[name for part in _parts(_BOTH, way) for name in self._by_comma(part)] for way in ways]
        return [tuple(self._need(name, column) for name in team) for team in teams]

    def _by_slash(self, text: str) -> list[str]:
        parts = [part.strip() for part in text.split("/")]
        known = self._known if self._routing else self._typed
        return parts if all(map(known.find, parts)) and not (self._routing and known.find(text)) else [text]

    def _by_comma(self, text: str) -> list[str]:
        return [text] if self._routing and self._known.find(text) else _parts(_LIST, text)

    def _need(self, text: str, column: Column) -> Need:
        name, count = name_and_count(text, column, self._known)
        if not 0 < count <= MOST_UNITS:
            raise ValueError(f"{text!r:.60} must count from 1 to {MOST_UNITS:,}")
        if self._routing and not self._known.find(name):
            cause = self._known.unknown("resource or skill", name)
            raise ValueError(
                f"{cause}; add it to the shop's resources, or give {self._roles.option('ignore', column)}"
            )
        return _need(self._known.find(name) or self._known.add(url_id(name)), count, None)

    def _joined(
        self, parts: Iterable[tuple[Column, _Team]], choice: Choice, size: int | None, attended: float | None
    ) -> _Team:
        """One way of each column as one team, in which nobody counts twice."""
        by_role: dict[object, list[Need]] = {role: [] for role in (*NEED_ROLES, "setter")}
        for column, team in parts:
            role = self._roles.role(column)
            by_role["setter" if role != "tool" and column.mentions(_FOR_SETUP) else role] += team
        people = self._people(by_role["operator"], by_role["skill"], size)
        lasting = [(need, attended) for need in people] + [(need, None) for need in by_role["tool"]]
        lasting += [(need, choice.setup or 0) for need in by_role["setter"]]
        needs: dict[str, Need] = {}
        for need, lasts in lasting:
            if lasts != 0 and (count := need.count - self._own_need(choice, need.name)) > 0:
                needs.setdefault(need.name, _need(need.name, count, lasts))
                self._counts[need.name] = max(count, self._counts.get(need.name, 0))
        for need in by_role["operator"]:
            self._require_no_second_person(choice, need.name)
        return tuple(needs.values())

    def _people(self, named: list[Need], skills: list[Need], size: int | None) -> list[Need]:
        """Those who are named count towards the skills that they have, and towards the head count."""
        if size == 0:
            return []
        if size and not (named or skills):
            if self._crew_of is None:
                raise ValueError(f"is empty, but the row needs {size} of someone")
            return [_need(self._crew_of, size, None)]
        if size and len(skills or named) == 1 and (skills or size > named[0].count):
            (skills or named)[0] = _need((skills or named)[0].name, size, None)
        for skill in skills if named and self._routing else ():
            if self._routing and not any(need.name in self._routing.suppliers(skill.name) for need in named):
                raise ValueError(
                    f"{listed(repr(need.name) for need in named)} lacks the skill {skill.name!r}"
                )
        heads = sum(need.count for need in named)
        return named + [_need(need.name, need.count - heads, None) for need in skills if need.count > heads]

    def _machines_needs(self, choice: Choice) -> list[list[Need]]:
        if not (routing := self._routing):
            return []
        names = routing.groups[choice.place] if choice.is_group else [choice.place]
        return [routing.machines[name].needs for name in names]

    def _own_need(self, choice: Choice, name: str) -> int:
        """How many the machine asks for already. Needs add up, and the table only repeats these."""
        counts = (
            sum(n.count for n in needs if self._known.find(n.name) == name)
            for needs in self._machines_needs(choice)
        )
        return min(counts, default=0)

    def _require_no_second_person(self, choice: Choice, name: str) -> None:
        column = self._roles.all("operator")[0]
        for need in (need for needs in self._machines_needs(choice) for need in needs):
            serves = self._routing and name in self._routing.suppliers(need.name)
            if serves and self._known.find(need.name) != name and not column.stated:
                take, leave = (self._roles.option(role, column) for role in ("operator", "ignore"))
                cause = f"{choice.place} needs {need.name!r} itself, so {name!r} would be a second person"
                raise AmbiguityError(
                    f"{cause}; take that need off the machine, or give {leave}, or {take} for two"
                )

    def resources(self) -> list[Resource]:
        """For a table with no shop: each name, as many as the most that one step needs."""
        if self._counts:
            titles = " and ".join(repr(column.title) for column in self._columns)
            self._body.tell(
                f"took each name in {titles} to be one person or tool, which serves one step at a time: "
                f"{listed(self._counts)}; {self._roles.option('ignore', self._columns[0])} plans without"
            )
        return [
            Resource(id=name, count=count) if count > 1 else Resource(id=name)
            for name, count in self._counts.items()
        ]


def _parts(separator: re.Pattern[str], text: str) -> list[str]:
    return [part.strip() for part in separator.split(text) if part.strip()] or [text]


@lru_cache(maxsize=4096)
def _need(name: str, count: int, lasts: float | None) -> Need:
    return Need.parse(
        {"name": name} | ({"count": count} if count > 1 else {}) | ({"for": lasts} if lasts else {})
    )
