"""Lets any thread wake the one that waits on the broker's socket."""

import socket
from contextlib import suppress


class Bell:
    """`socket` is readable from `ring` until `silence`."""

    def __init__(self) -> None:
        self.socket, self._push = socket.socketpair()
        self.socket.setblocking(False)
        self._push.setblocking(False)

    def ring(self) -> None:
        """It never blocks, and does nothing once the bell is closed."""
        with suppress(OSError):
            self._push.send(b".")

    def silence(self) -> None:
        """Forget the rings so far."""
        with suppress(BlockingIOError):
            self.socket.recv(4096)

    def close(self) -> None:
        """Close both sockets."""
        self.socket.close()
        self._push.close()
