"""The ways in which a store can fail its service. None of them is the fault of whoever sent the data."""


class StoreError(OSError):
    """The store cannot be used."""


class StoreUnavailableError(StoreError):
    """Waiting may help. What was being written may or may not have been committed."""


class StoreUnwritableError(StoreUnavailableError):
    """It can be read but not written: the disk is full, or the database is read-only."""


class StoreDamagedError(StoreError):
    """The database's files are corrupt."""

    @classmethod
    def because(cls, cause: str) -> "StoreDamagedError":
        """With the advice that goes with every such cause."""
        return cls(f"the store is damaged ({cause}) and needs restoring from a backup")


class StoreTakenError(StoreError):
    """Another service owns the store."""


class ShopUnreadableError(StoreError):
    """The database works, but one shop's rows make no sense."""


IN_USE = "another shopfloor service is running on this store; stop it, or change --data-dir or --database"


def cause_of(error: BaseException) -> str:
    """The first line of the driver's message, without SQLAlchemy's statement and links."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
