"""What the broker holds for us, and the order of idempotency keys.

Events and snapshots have new shapes too. The old ones are read as they are, so no row is rewritten.
"""

import json
from contextlib import suppress

from alembic import op
from sqlalchemy import BigInteger, Column, Text, text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Add the tables and columns, and note that each shop's machines may have retained topics."""
    op.add_column("ownership", Column("filler", Text))
    op.add_column("requests", Column("seq", BigInteger, nullable=False, server_default="0"))
    op.create_index("requests_by_age", "requests", ["shop", "seq"])
    op.create_table("subscriptions", Column("filter", Text, primary_key=True))
    retained = op.create_table(
        "retained", Column("shop", Text, primary_key=True), Column("machine", Text, primary_key=True)
    )
    for shop, document in op.get_bind().execute(text("SELECT shop, document FROM shops")).all():
        # One unreadable shop must not keep the others from opening.
        with suppress(ValueError, LookupError, TypeError):
            machines = {str(machine["id"]) for machine in json.loads(document)["machines"]}
            op.bulk_insert(retained, [{"shop": shop, "machine": machine} for machine in machines])
