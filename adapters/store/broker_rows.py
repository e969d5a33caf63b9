"""What the broker holds on the service's behalf, so that it can be taken away again after a restart."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, select

from adapters.store.schema import retained, subscriptions


def retained_machines(connection: Connection) -> dict[str, set[str]]:
    """For each shop, the machines that may have retained topics. Deleted shops are among them."""
    found: dict[str, set[str]] = {}
    for shop, machine in connection.execute(select(retained.c.shop, retained.c.machine)):
        found.setdefault(shop, set()).add(machine)
    return found


def put_retained_machines(connection: Connection, shop: str, machines: Collection[str]) -> None:
    """Replace one shop's."""
    connection.execute(retained.delete().where(retained.c.shop == bindparam("of")), {"of": shop})
    if machines:
        connection.execute(retained.insert(), [{"shop": shop, "machine": machine} for machine in machines])


def subscribed_filters(connection: Connection) -> set[str]:
    """The topic filters that the service's session may be subscribed to."""
    return set(connection.scalars(select(subscriptions.c.filter)))


def put_subscribed_filters(connection: Connection, filters: Collection[str]) -> None:
    """Replace them all."""
    connection.execute(subscriptions.delete())
    if filters:
        connection.execute(subscriptions.insert(), [{"filter": each} for each in filters])
