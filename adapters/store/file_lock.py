"""A lock on a file that works on every platform, and ends with the process however that ends."""

import sqlite3
from pathlib import Path


def lock_file(path: Path, patience: float = 0) -> sqlite3.Connection | None:
    """Hold the file until the result is closed; None if another process holds it for `patience` seconds."""
    lock = sqlite3.connect(path, timeout=patience, check_same_thread=False)
    try:
        # Without a journal, the lock needs no room on the disk.
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return None
    return lock
