"""What the broker holds on the service's behalf, so that it can be taken away again after a restart."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from adapters.store.schema import retained, subscriptions


class TopicOwner(NamedTuple):
    """A machine or a resource, which has retained topics of its own."""

    kind: Literal["machine", "resource"]
    id: str


def retained_owners(connection: Connection) -> dict[str, set[TopicOwner]]:
    """For each shop, those that may have retained topics. Deleted shops are among them."""
    found: dict[str, set[TopicOwner]] = {}
    for shop, kind, name in connection.execute(select(retained.c.shop, retained.c.kind, retained.c.id)):
        found.setdefault(shop, set()).add(TopicOwner(kind, name))
    return found


def put_retained_owners(connection: Connection, shop: str, owners: Collection[TopicOwner]) -> None:
    """Replace one shop's."""
    connection.execute(retained.delete().where(retained.c.shop == shop))
    if owners:
        connection.execute(retained.insert(), [{"shop": shop, **owner._asdict()} for owner in owners])


def subscribed_filters(connection: Connection) -> set[str]:
    """The topic filters that the service's session may be subscribed to."""
    return set(connection.scalars(select(subscriptions.c.filter)))


def put_subscribed_filters(connection: Connection, filters: Collection[str]) -> None:
    """Replace them all."""
    connection.execute(subscriptions.delete())
    if filters:
        connection.execute(subscriptions.insert(), [{"filter": each} for each in filters])
