"""A small process that runs a command until its own standard input closes.

The service holds the other end of that pipe, so even after `kill -9` Mosquitto is asked to stop, and saves
what it has acknowledged. The keeper holds the lock on the working folder for as long as the command runs.
"""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

from adapters.store.file_lock import lock_file

LOCK = "running.lock"
SECONDS_TO_SAVE = 10
_PR_SET_PDEATHSIG = 1


def _end_with_the_keeper() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stop_when_told(child: "subprocess.Popen[bytes]") -> None:
    os.read(sys.stdin.fileno(), 1)
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(SECONDS_TO_SAVE)
    child.kill()


def main(folder: str, *command: str) -> int:
    """Returns the command's exit status."""
    if (lock := lock_file(Path(folder, LOCK))) is None:
        sys.exit(f"another broker is running in {folder}")
    child = subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        preexec_fn=_end_with_the_keeper if sys.platform == "linux" else None,
    )
    Thread(target=_stop_when_told, args=[child], daemon=True).start()
    status = child.wait()
    lock.close()
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
