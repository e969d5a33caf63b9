"""paho's client, with a buffer each way.

Left alone, it makes three system calls to read a packet and one to write it. That is much of an event's cost.
"""

from contextlib import suppress
from io import BytesIO
from typing import Any

from paho.mqtt.client import Client

_READ_BYTES = 1 << 16


class BufferedClient(Client):
    """While `buffering`, nothing is sent until `flush`."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.buffering = False
        self.unsent = bytearray()
        self.unread_bytes = 0
        self._read = BytesIO()

    def flush(self) -> None:
        """Send as much as the socket takes without blocking."""
        with suppress(BlockingIOError):
            while self.unsent:
                del self.unsent[: super()._sock_send(self.unsent)]

    def _sock_send(self, buf: bytes | bytearray) -> int:
        if not self.buffering:
            return super()._sock_send(buf)
        self.unsent += buf
        return len(buf)

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self.unread_bytes:
            data = super()._sock_recv(_READ_BYTES)
            self._read, self.unread_bytes = BytesIO(data), len(data)
        data = self._read.read(bufsize)
        self.unread_bytes -= len(data)
        return data
