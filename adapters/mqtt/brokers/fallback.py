"""The amqtt broker as a process. It reads its settings from standard input, and ends when that closes."""

import asyncio
import json
import logging
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from hmac import compare_digest
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin
from amqtt.session import Session

_MQTT_311 = b"\0\4MQTT\4"
_UNSUPPORTED_VERSION = b"\x20\2\0\1"


class OnePassword(BaseAuthPlugin):  # type: ignore[misc]
    """Lets in whoever has the password, or everybody if there is none.

    amqtt's own plugin for that marks clients as anonymous, and it keeps no session for those.
    """

    @dataclass
    class Config:
        """Both are empty if no password is asked for."""

        username: str = ""
        password: str = ""

    async def authenticate(self, *, session: Session) -> bool:
        """Whether the client may connect."""
        wanted: Any = self.context.config
        given = json.dumps([session.username, session.password])
        return not wanted.password or compare_digest(given, json.dumps([wanted.username, wanted.password]))


class _RewoundReader(StreamReaderAdapter):  # type: ignore[misc]
    """Gives what has already been read from the stream, and then the rest."""

    def __init__(self, start: bytes, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self._start = start

    async def read(self, n: int = -1) -> bytes:
        data = self._start if n < 0 else self._start[:n]
        self._start = self._start[len(data) :]
        return data if len(data) == n else data + bytes(await super().read(n if n < 0 else n - len(data)))


class _CorrectedBroker(Broker):  # type: ignore[misc]
    """amqtt 0.12, less four departures from MQTT that would hang a client, lose events or invent them."""

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        # It parses any CONNECT as 3.1.1 before it looks at the version, and may then wait for ever.
        with suppress(OSError, EOFError):
            start = await reader.readexactly(2)
            while start[-1] & 0x80 and len(start) < 5:  # The packet's length goes on.
                start += await reader.readexactly(1)
            start += await reader.readexactly(len(_MQTT_311))
            if start.endswith(_MQTT_311):
                rewound = _RewoundReader(start, reader)
                await self.external_connected(rewound, StreamWriterAdapter(writer), listener_name)
                return
            writer.write(_UNSUPPORTED_VERSION)
        writer.close()

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # It sends a new client the retained messages of everybody's subscriptions.
        if any(subscriber is session for subscriber, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)

    async def _publish_session_retained_messages(self, session: Session) -> None:
        # It flags what it queued for an absent client as retained, which says that it is not news.
        handler = self._get_handler(session)
        while handler and not session.retained_messages.empty():
            queued = session.retained_messages.get_nowait()
            sending = handler.mqtt_publish(queued.topic, queued.data, queued.qos, retain=False)
            self._tasks_queue.append(asyncio.ensure_future(sending))

    async def _client_message_loop(self, client_session: Session, handler: Any) -> None:
        # It drops the messages that it has acknowledged but not yet passed on when their sender leaves.
        await super()._client_message_loop(client_session, handler)
        left = client_session.delivered_message_queue
        for message in [left.get_nowait() for _ in range(left.qsize())]:
            received = asyncio.get_running_loop().create_future()
            received.set_result(message)
            await self._handle_message_delivery(client_session, handler, received)


async def _serve(host: str, port: int, username: str, password: str) -> None:
    configuration = {
        "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
        "plugins": {f"{__spec__.name}.OnePassword": {"username": username, "password": password}},
    }
    await _CorrectedBroker(configuration).start()
    await asyncio.to_thread(sys.stdin.read)
    # There is nothing to save, and its own shutdown waits for clients to leave.
    os._exit(0)


if __name__ == "__main__":
    logging.basicConfig(level=logging.CRITICAL)
    asyncio.run(_serve(**json.loads(sys.stdin.readline())))
