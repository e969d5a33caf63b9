"""What the broker holds for us, and the order of idempotency keys.

Events and snapshots have new shapes too. The old ones are read as they are.
"""

import json
import logging
from contextlib import suppress
from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Column, Text, text

from planning.parsing.times import SECONDS, written_seconds

log = logging.getLogger(__name__)

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Add the tables and columns, and note that each shop's machines may have retained topics."""
    op.add_column("ownership", Column("filler", Text))
    op.add_column("requests", Column("seq", BigInteger, nullable=False, server_default="0"))
    op.create_index("requests_by_age", "requests", ["shop", "seq"])
    op.create_table("subscriptions", Column("filter", Text, primary_key=True))
    retained = op.create_table(
        "retained", *(Column(name, Text, primary_key=True) for name in ("shop", "kind", "id"))
    )
    for shop, document in op.get_bind().execute(text("SELECT shop, document FROM shops")).all():
        # One unreadable shop must not keep the others from opening.
        with suppress(ValueError, LookupError, TypeError):
            settings = json.loads(document)
            machines = {str(machine["id"]) for machine in settings["machines"]}
            op.bulk_insert(retained, [{"shop": shop, "kind": "machine", "id": each} for each in machines])
            if raised := _raise_mtbf(settings):
                log.warning(
                    "mtbf must be a second or longer, and is now 1 s",
                    extra={"shop": shop, "machines": raised},
                )
                update = text("UPDATE shops SET document = :document WHERE shop = :shop")
                op.get_bind().execute(update, {"document": json.dumps(settings), "shop": shop})


def _raise_mtbf(settings: dict[str, Any]) -> list[str]:
    """The first format took any time to failure. Returns the machines whose time was too short to load."""
    raised, unit = [], SECONDS[settings.get("time_unit", "minutes")]
    for machine in settings["machines"]:
        mtbf = (machine.get("failures") or {}).get("mtbf")
        if mtbf is not None and (written_seconds(mtbf) if isinstance(mtbf, str) else mtbf * unit) < 1:
            machine["failures"]["mtbf"] = "1 s"
            raised.append(machine["id"])
    return raised
