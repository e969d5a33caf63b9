"""The long form: a row for each step of an order, or for each machine that could do that step."""

import re
from typing import NamedTuple

from adapters.tables.body import listed
from adapters.tables.cells import Cell, text_of
from adapters.tables.values import Values
from adapters.tables.wide import operation_of
from planning.model.problem import Machine, Operation, Problem
from planning.parsing.documents import label, topic_id
from planning.parsing.names import Names

_STEP_NUMBER = re.compile(r"(?:op|operation|step|o|s)?[ .#-]*(\d{1,9}(?:[.,]\d{1,9})?)\.?", re.IGNORECASE)


class _Where(NamedTuple):
    machines: tuple[str, ...] = ()
    group: str | None = None


class LongTable:
    def __init__(self, values: Values, shop: Problem | None) -> None:
        self._body = body = values.body
        self._alone = shop is None
        self._machines = Names(machine.id for machine in shop.machines) if shop else Names()
        self._groups = Names(shop.routing().groups) if shop else Names()
        self._roles = roles = body.header.roles
        nothing = [None] * len(body.rows)
        self._steps = body.read(roles["step"], _step) if "step" in roles else nothing
        self._times = values.spans(roles["time"]) if "time" in roles else nothing
        self._per_unit = values.spans(roles["per_unit"]) if "per_unit" in roles else nothing
        named = body.read(roles["machine"], self._machine, words=True) if "machine" in roles else nothing
        # Beside a full column of machines, a group is only a remark.
        grouped = "group" in roles and (self._alone or not all(named))
        groups = body.read(roles["group"], self._group, words=True) if grouped else nothing
        self._places = [machine or group for machine, group in zip(named, groups, strict=True)]
        self._members = {
            name: group.group
            for on, group in zip(named, groups, strict=True)
            if on and group
            for name in on.machines
        }

    def _machine(self, cell: Cell) -> _Where:
        text = text_of(cell)
        if machine := self._machines.find(text):
            return _Where((machine,))
        if not self._alone and (group := self._groups.find(text)):
            return _Where(group=group)
        names = [name.strip() for name in re.split(r"[,;|/+]| or ", text) if name.strip()] or [text]
        if self._alone:
            return _Where(
                tuple(self._machines.find(name) or self._machines.add(topic_id(name)) for name in names)
            )
        return _Where(tuple(self._machines.require("machine", name) for name in names))

    def _group(self, cell: Cell) -> _Where:
        text = text_of(cell)
        if group := self._groups.find(text):
            return _Where(group=group)
        if self._alone:
            return _Where(group=self._groups.add(topic_id(text)))
        machine = self._machines.find(text)
        return _Where((machine,)) if machine else _Where(group=self._groups.require("group", text))

    def machines(self) -> list[Machine]:
        """For a table with no shop: the machines that it names, and one for each group that has none."""
        groups: dict[str, str | None] = {name: self._members.get(name) for name in self._machines.exact}
        staffed = set(groups.values())
        if bare := [group for group in self._groups.exact if group not in staffed]:
            self._body.tell(
                f"took each of {listed(bare)} to be one machine; a shop file can give a group more"
            )
        groups |= {group: group for group in bare}
        return [
            Machine(id=name, group=group) if group else Machine(id=name) for name, group in groups.items()
        ]

    def route(self, rows: list[int]) -> list[Operation]:
        """The operations of the order that has these rows."""
        steps: dict[float | str, list[int]] = {}
        for index in rows:
            step = self._steps[index] if "step" in self._roles else index
            if step is None:
                self._body.lacks(index, self._roles["step"])
            if self._places[index] is None:
                self._body.lacks(index, self._roles.get("machine") or self._roles["group"])
            if self._times[index] is None and self._per_unit[index] is None:
                self._body.lacks(index, self._roles.get("time") or self._roles["per_unit"])
            if step is not None and index not in self._body.bad:
                steps.setdefault(step, []).append(index)
        # Steps that have names and not numbers stand in the order of their rows.
        order = steps if any(isinstance(step, str) for step in steps) else sorted(steps)
        return [self._operation(steps[step]) for step in order]

    def _operation(self, rows: list[int]) -> Operation:
        first = rows[0]
        fields: dict[str, object] = (
            {} if self._per_unit[first] is None else {"per_unit": self._per_unit[first]}
        )
        times: dict[str, float] = {}
        for index in rows:
            place = self._places[index] or _Where()
            if place.group:
                fields |= {"group": place.group, "time": self._times[index] or 0}
            if index != first and ("group" in fields or times.keys() & place.machines):
                self._body.fault(index, None, f"repeats the step of row {self._body.numbers[first]}")
            elif self._per_unit[index] != self._per_unit[first]:
                cause = f"differs from row {self._body.numbers[first]}, which is the same step"
                self._body.fault(index, self._roles["per_unit"], cause)
            times |= dict.fromkeys(place.machines, self._times[index] or 0)
        return operation_of(fields | {"times": times} if times else fields)


def _step(cell: Cell) -> float | str:
    text = text_of(cell)
    number = _STEP_NUMBER.fullmatch(text)
    return float(number[1].replace(",", ".")) if number else label(text).casefold()
