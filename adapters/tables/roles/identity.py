"""Which columns say whose work a row is: the order, its line, and the step."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Literal

from adapters.tables.roles.assignment import Assignment
from adapters.tables.titles.column import Column
from adapters.tables.titles.vocabulary import ORDER_KINDS, title_key

_STEP_NUMBER = re.compile(
    r"(?:op|opr|oper|operation|step|seq|ag|o|s)?[ .#-]*(\d{1,9}(?:[.,]\d{1,9})?)\.?"
    r"(?:([a-z])|[-/](\d{1,4}))?",
    re.I,
)
_TASK = ("task", "tache", "tarea")
StepNumber = tuple[float, str]


def step_number(text: str) -> StepNumber | None:
    """What `0020`, `Op 20` or `20A` is sorted by; None for a name."""
    if not (found := _STEP_NUMBER.fullmatch(text)):
        return None
    return float(found[1].replace(",", ".")), found[3].zfill(4) if found[3] else (found[2] or "").lower()


def carried_down(texts: Sequence[str]) -> list[str]:
    """Each empty cell as the one above it."""
    above = ""
    return [above := text or above for text in texts]


def order_keys(roles: Assignment) -> Sequence[Hashable]:
    """For each row, a value that the rows of its order share, by the roles given so far."""
    order, body = roles.one("order"), roles.body
    if order is None:
        return range(len(body.rows))
    names = body.texts(order)
    if not (lines := roles.all("line")):
        return carried_down(names)
    keys: list[tuple[str, ...]] = []
    for cells in zip(names, *map(body.texts, lines), strict=True):
        # Under an order's first row, an empty cell repeats the one above.
        keys.append(
            cells if cells[0] or not keys else tuple(a or b for a, b in zip(cells, keys[-1], strict=True))
        )
    return keys


def varies_within(keys: Sequence[Hashable], texts: Sequence[str]) -> bool:
    """Whether two rows of one key have different cells, not counting empty ones."""
    first: dict[Hashable, str] = {}
    return any(first.setdefault(key, text) != text for key, text in zip(keys, texts, strict=True) if text)


def settle_order(roles: Assignment) -> None:
    """Of several columns that could name the orders, takes the one that tells them apart."""
    if roles.one("order"):
        return
    candidates = roles.open(*ORDER_KINDS)
    if not candidates:
        return _order_without_title(roles)
    best, why = candidates[0], ""
    if best.kind == "customer_order" and roles.body.header.system and (labels := roles.open("label")):
        best = labels[0]
    if numbers_rows(roles, best) and _has_numbered_steps(roles):
        instead = [roles.option("order", c) for c in roles.open("product", "label", None) if c is not best]
        cause = "is new on every row, so each step would be an order"
        return roles.ask(best, cause, "order", otherwise=" or ".join(instead[:2]))
    for rival in roles.open("order", "job"):
        if rival is best or roles.is_empty(rival):
            continue
        ours, theirs = (carried_down(roles.body.texts(column)) for column in (best, rival))
        if not varies_within(ours, theirs):
            continue
        worded = not any(character.isdigit() for text in roles.values(rival) for character in text)
        if worded and len(set(zip(ours, theirs, strict=True))) == len(ours) and varies_within(theirs, ours):
            roles.give(rival, "name", f"names the steps of each {best.title!r}")
            continue
        if varies_within(theirs, ours) or _may_be_steps(roles, ours, theirs):
            cause = f"may split each {best.title!r} into separate orders, or name its steps"
            return roles.ask(rival, cause, "order" if not varies_within(theirs, ours) else "line", "name")
        roles.spare(best, f"{rival.title!r} splits it into several orders")
        best, why = rival, f"tells apart the orders of one {best.title!r}"
    roles.give(best, "order", why)
    others = [column for column in candidates if column is not best and roles.role(column) != "name"]
    if rivals := [column for column in others if column.kind in ("order", "job")]:
        pinned = roles.option("order", best)
        roles.body.tell(f"named the orders by {best.title!r}, not {rivals[0].title!r}; {pinned} keeps it so")


def numbers_rows(roles: Assignment, column: Column) -> bool:
    """Whether it is an `ID` that is new on every row."""
    texts = roles.body.texts(column)
    return (
        column.kind == "label"
        and all(text[-1:].isdigit() for text in texts)
        and len(set(texts)) == len(texts)
    )


def _has_numbered_steps(roles: Assignment) -> bool:
    steps = map(roles.values, roles.open("step"))
    return any(len(values) > 1 and all(map(step_number, values)) for values in steps)


def _may_be_steps(roles: Assignment, orders: list[str], parts: list[str]) -> bool:
    """Whether the parts of each order look like its steps: a row each, and no step twice."""
    if len(set(parts)) < len(parts) or not (roles.open("machine", "group") or roles.all("machine", "group")):
        return False
    steps = roles.all("step") or roles.open("step")
    if steps and len(set(zip(orders, roles.body.texts(steps[0]), strict=True))) < len(orders):
        return False
    return not any(varies_within(orders, roles.body.texts(column)) for column in roles.open("product"))


def _order_without_title(roles: Assignment) -> None:
    first = roles.body.header.columns[0]
    by_product = roles.shop and roles.shop.products and not roles.body.header.is_long
    named = roles.open("product") if roles.machine_columns or not by_product else []
    named += [column for column in roles.open("step") if title_key(column.title).startswith(_TASK)]
    if named:
        roles.give(named[0], "order", "names the rows, and no column is called order")
    elif not first.title and first not in roles.decided:
        roles.give(first, "order", "stands first, under an empty corner")
    else:
        example = roles.option("order", first)
        roles.lack(f"has no column called order (or job); say which names the orders, as in {example}")


def settle_steps(roles: Assignment) -> None:
    """A step's number goes before its name. Two numberings must agree."""
    candidates = [column for column in roles.open("step") if not roles.is_empty(column)]
    orders = order_keys(roles)
    numbered = [column for column in candidates if all(map(step_number, roles.values(column)))]
    # A number that never changes within an order, like SAP's sequence 0, does not order its steps.
    numbered.sort(
        key=lambda column: len(numbered) > 1 and not varies_within(orders, roles.body.texts(column))
    )
    if not roles.one("step") and candidates:
        best = (numbered or candidates)[0]
        for rival in numbered[1:]:
            if _disagree(roles, orders, best, rival):
                cause = f"puts the steps in another order than {best.title!r} does"
                return roles.ask(rival, cause, "step", ("step", best))
        roles.give(best, "step", "holds the steps' numbers" if len(candidates) > 1 and numbered else "")
    for column in numbered:
        if column not in roles.decided:
            roles.give(column, "ignore", "another column orders the steps")
    several_rows = len(set(orders)) < len(orders)
    names = sorted(roles.open("name"), key=lambda column: bool(column.system))
    names += [
        c for c in roles.open("label") if title_key(c.title) == "name" and not _is_fixed(roles, orders, c)
    ]
    for column in roles.open("step") + names:
        # A plain `Description` that is the same on all of an order's rows describes the part.
        of_part = len(column.says.words) == 1 and column.kind == "name" and not column.system
        if roles.one("name") or roles.is_empty(column):
            roles.spare(column)
        elif of_part and (
            column.sheet != roles.body.grid.name or (several_rows and _is_fixed(roles, orders, column))
        ):
            roles.spare(column, "is the same on all rows of an order")
        else:
            roles.give(column, "name")


def _is_fixed(roles: Assignment, orders: Sequence[Hashable], column: Column) -> bool:
    return not varies_within(orders, roles.body.texts(column))


def _disagree(roles: Assignment, orders: Sequence[Hashable], one: Column, other: Column) -> bool:
    numbers = {text: step_number(text) for column in (one, other) for text in set(roles.body.texts(column))}
    pairs: dict[Hashable, list[tuple[StepNumber, StepNumber]]] = defaultdict(list)
    for order, ours, theirs in zip(orders, roles.body.texts(one), roles.body.texts(other), strict=True):
        if (first := numbers[ours]) and (second := numbers[theirs]):
            pairs[order].append((first, second))
    return any(above[1] > below[1] for route in pairs.values() for above, below in pairwise(sorted(route)))


def settle_lines(roles: Assignment, *, row_per_step: bool) -> None:
    """Finds the columns that split an order's rows into separate pieces of work."""
    known = [job.id for job in roles.shop.jobs if "/" in job.id] if roles.shop else []
    for kind in ("suffix", "line", "batch", "product", "label"):
        for column in roles.open(kind):
            orders, texts = order_keys(roles), roles.body.texts(column)
            if varies_within(orders, texts) or (kind == "suffix" and _is_partly_filled(roles, orders, texts)):
                verdict = _splits(roles, column, orders) if row_per_step else "yes"
            else:
                verdict = (
                    "yes" if kind in ("suffix", "line") and _shop_has_lines(roles, known, texts) else "no"
                )
            if verdict == "yes" and not (kind == "label" and not row_per_step):
                roles.give(column, "line", "splits an order into separate pieces of work")
            elif verdict == "ask":
                cause = "differs within an order, whose rows may be separate orders or the steps of one"
                roles.ask(column, cause, "line", "ignore")


def _is_partly_filled(roles: Assignment, orders: Sequence[Hashable], texts: list[str]) -> bool:
    """Whether a job with no suffix stands beside its splits."""
    order = roles.one("order")
    named = roles.body.texts(order) if order else texts
    return varies_within(orders, [text or (name and "none") for text, name in zip(texts, named, strict=True)])


def _shop_has_lines(roles: Assignment, known: list[str], texts: list[str]) -> bool:
    """Whether the shop knows these orders by their lines, from a day when they had several."""
    order = roles.one("order")
    if not (known and order):
        return False
    return not {
        f"{name}/{line}" for name, line in zip(roles.body.texts(order), texts, strict=True)
    }.isdisjoint(known)


def _splits(roles: Assignment, column: Column, orders: Sequence[Hashable]) -> Literal["yes", "no", "ask"]:
    body, step = roles.body, roles.one("step")
    texts = carried_down(body.texts(column))
    parts = Counter(zip(orders, texts, strict=True))
    row_each = max(parts.values()) == 1
    others = [*roles.open("product"), *roles.all("quantity", "due")]
    backed = any(varies_within(orders, body.texts(other)) for other in others if other is not column)
    # A production line, or a material that one step uses, looks like these too.
    doubtful = title_key(column.title) == "material" or (
        column.kind == "line" and not all(text[0].isdigit() for text in roles.values(column))
    )
    if column.kind == "suffix":
        return "yes"
    if column.kind == "label":
        return "no" if row_each or step else "ask"
    if step is None:
        return "yes" if backed or not (row_each or doubtful) else "ask"
    steps = body.texts(step)
    if not varies_within(list(zip(orders, steps, strict=True)), texts):
        # No step comes twice, so the rows make one route.
        if column.kind == "product" or doubtful or (row_each and not backed):
            return "no"
        return "yes" if backed else "ask"
    return "ask" if not backed and (doubtful or (row_each and varies_within(orders, steps))) else "yes"
