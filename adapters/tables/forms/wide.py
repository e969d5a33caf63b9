"""The wide form: a column for each machine, and a row for each order or for each of its steps."""

import re
from collections import Counter

from adapters.tables.cells.body import listed
from adapters.tables.forms.steps import Choice
from adapters.tables.forms.values import Values
from adapters.tables.roles.assignment import Assignment
from adapters.tables.roles.machines import route_in, stem
from adapters.tables.titles.column import Column
from planning.errors import InputError
from planning.model.machines import Machine
from planning.model.problem import Problem
from planning.parsing.documents import url_id
from planning.parsing.names import Names

Step = dict[str, Column]
"""The columns of one step, by machine; or a single one, by group."""

_IN_SEQUENCE = ("op", "operation", "o", "step", "stage", "vorgang", "stufe", "étape", "etapa")


class WideRows:
    """Where each row's work can be done."""

    def __init__(self, values: Values, *, row_per_step: bool) -> None:
        self._roles, self._body = roles, body = values.roles, values.body
        shop, columns = roles.shop, roles.machine_columns
        self._row_per_step = row_per_step
        self._with_zero: set[int] = set()
        if row_per_step:
            self._steps = [columns]
        elif roles.route_column:
            self._steps = [{name: column} for name, column in columns.items()]
        elif roles.options.steps:
            self._steps = _stated_steps(roles.options.steps, columns)
        else:
            self._steps = _steps_in_shop(roles, shop) if shop else _steps_alone(roles)
        for name, column in columns.items():
            if not any(name in step for step in self._steps):
                roles.give(column, "ignore", "--steps leaves it out")
        groups = shop.routing().groups.keys() - {machine.id for machine in shop.machines} if shop else set()
        self.choices: list[list[list[Choice]]] = [[] for _ in body.rows]
        """For each row, the choices of each of its steps."""
        for step in self._steps:
            if len(step) > 1 and (group := next((name for name in step if name in groups), None)):
                raise InputError.at("steps", f"the group {group!r} must be a step of its own")
            by_machine = [self._choices(values, name, name in groups) for name in step]
            for route, cells in zip(self.choices, zip(*by_machine, strict=True), strict=True):
                if choices := list(filter(None, cells)):
                    route.append(choices)
        if roles.route_column:
            self._follow(roles.route_column)
        self._account()

    def _follow(self, column: Column) -> None:
        """Puts each row's steps in the order that its cell lists."""
        names = Names(self._roles.machine_columns)
        for index, text in enumerate(self._body.texts(column)):
            steps = {step[0].place: step for step in self.choices[index]}
            route = route_in(text, names) or []
            timed = {
                name for name, step in steps.items() if step[0].time or step[0].per_unit or name in route
            }
            if sorted(route) == sorted(timed):
                self.choices[index] = [steps[name] for name in route]
            else:
                self._body.lacks(
                    index, column, f"should list {listed(sorted(timed))} once each, as the row's times do"
                )

    def _choices(self, values: Values, name: str, is_group: bool) -> list[Choice | None]:
        column = self._roles.machine_columns[name]
        setup_column = self._roles.setup_columns.get(column)
        setups = values.work(setup_column)[0] if setup_column else [None] * len(self._body.rows)
        cells = list(zip(setups, *values.work(column), strict=True))
        self._with_zero.update(index for index, (_, time, each) in enumerate(cells) if time == 0 or each == 0)
        made = {c: None if c[1] is None and c[2] is None else Choice(name, is_group, *c) for c in set(cells)}
        return [made[cell] for cell in cells]

    def _account(self) -> None:
        body, short, zeros = self._body, [], []
        for index, route in enumerate(self.choices):
            if not route:
                body.lacks(index, None, "has no time on any machine")
            elif len(route) < len(self._steps):
                short.append(index)
            if index in self._with_zero and any(map(_is_partly_zero, route)):
                zeros.append(index)
        if short:
            body.tell(f"an order skips a step for which it has no times: {body.rows_named(short)}")
        if zeros:
            rows = body.rows_named(zeros)
            body.tell(f"0 means no time at all; leave a cell empty if the machine cannot do it: {rows}")
        if (
            (quantity := self._roles.one("quantity"))
            and (times := self._roles.all("time"))
            and not times[0].stated
        ):
            other = self._roles.option("per_unit", times[0])
            body.tell(f"took the times to be for the whole {quantity.title!r}; {other} says otherwise of one")

    def machines(self) -> list[Machine]:
        """For a table with no shop: a machine for each column, and a group for each step."""
        machines = []
        for number, step in enumerate(self._steps, 1):
            group = {} if self._row_per_step else {"group": f"step {number}"}
            for name, column in step.items():
                try:
                    machines.append(Machine.parse({"id": url_id(name), **group}))
                except ValueError as error:
                    raise InputError([self._body.header_fault(column, str(error))]) from None
        return machines


def _is_partly_zero(choices: list[Choice]) -> bool:
    return len({bool(choice.time or choice.per_unit) for choice in choices}) > 1


def _steps_in_shop(roles: Assignment, shop: Problem) -> list[Step]:
    body, columns = roles.body, roles.machine_columns
    steps: dict[str, Step] = {}
    for machine in shop.machines:
        step = steps.setdefault(machine.group or machine.id, {})
        if machine.id in columns:
            step[machine.id] = columns[machine.id]
    for group, step in steps.items():
        if group in columns and group not in step:
            if step:
                cause = f"its machines have columns too; give {roles.option('ignore', columns[group])}"
                raise InputError([body.header_fault(columns[group], cause)])
            step[group] = columns[group]
    if sum(machine.group is None and machine.id in columns for machine in shop.machines) > 1:
        body.tell("took each machine that has no group as a step of its own; --steps says otherwise")
    return [step for step in steps.values() if step]


def _steps_alone(roles: Assignment) -> list[Step]:
    """The steps of a table that comes with no shop, going by the names of its columns."""
    body, columns = roles.body, roles.machine_columns
    by_stem: dict[str, Step] = {}
    for name, column in columns.items():
        by_stem.setdefault(name if stem(name) in _IN_SEQUENCE else stem(name), {})[name] = column
    largest = max(by_stem.values(), key=len)
    steps = _by_first_digit(largest) or list(by_stem.values())
    if len(steps) == 1 and len(columns) > 1:
        one, other = list(columns)[:2]
        cause = (
            f"cannot tell whether an order needs each of {listed(columns)} or just one; give a shop file, or "
            f"--steps, where '{one},{other}' is one after the other and '{one}+{other}' is either"
        )
        raise InputError([body.header_fault(None, cause)])
    route = ", then ".join(" or ".join(step) for step in steps)
    body.tell(f"took the steps to be {route}; --steps says otherwise")
    return steps


def _by_first_digit(columns: Step) -> list[Step]:
    """The papers' notation: M21 is the first machine of the second stage."""
    numbers = {name: re.search(r"(?<!\d)([1-9])[._-]?(\d)$", name) for name in columns}
    stages: dict[str, Step] = {}
    for name in sorted(columns, key=str.casefold):
        if not (digits := numbers[name]):
            return []
        stages.setdefault(digits[1], {})[name] = columns[name]
    # M18, M19, M20, M21 are just counted on.
    begins_at_one = all(next(iter(stage))[-1] == "1" for stage in stages.values())
    return list(stages.values()) if len(stages) > 1 and begins_at_one else []


def _stated_steps(stated: str, columns: Step) -> list[Step]:
    names = Names(columns)
    try:
        # In a URL's query, + arrives as a space.
        parts = [
            step.split("+") if "+" in step or names.find(step) else step.split() for step in stated.split(",")
        ]
        steps = [[names.require("column", name.strip()) for name in step] for step in parts if step]
    except ValueError as error:
        raise InputError.at("steps", str(error)) from None
    if twice := [
        name for name, count in Counter(name for step in steps for name in step).items() if count > 1
    ]:
        raise InputError.at("steps", f"{twice[0]!r} stands twice")
    return [{name: columns[name] for name in step} for step in steps]
