"""paho's client, with a buffer each way and a short cut for the two packets that each event brings.

Left alone, it makes three system calls to read a packet and one to write it, and builds a table of all MQTT 5
properties for each. That would be a third of an event's cost.
"""

from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage, MQTTv5
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

_READ_BYTES = 1 << 16
_PUBLISH, _PUBACK = 0x30, 0x40
_RETAINED, _QOS_1, _QOS_2, _REPEATED = 1, 2, 4, 8
# What may follow the packet's number in a PUBACK that means success. 0x10 adds that nobody is subscribed.
_PLAIN_SUCCESS = (b"", b"\x10", b"\x10\0", b"\0", b"\0\0")
_SUCCESS = ReasonCode(PacketTypes.PUBACK)
_NO_PROPERTIES = Properties(PacketTypes.PUBACK)  # type: ignore[no-untyped-call]


class Message(NamedTuple):
    """A message from the broker."""

    topic: str
    payload: bytes
    packet: int
    qos: int
    retained: bool
    """Sent because of a new subscription, not because it was just published."""
    repeated: bool
    """The broker may have sent it before."""


class BufferedClient(Client):
    """Hands each message to `deliver`, unacknowledged. While `buffering`, it sends only at `flush`."""

    def __init__(self, deliver: Callable[[Message], None], *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.manual_ack_set(True)
        self._deliver, self.on_message = deliver, self._on_other_message
        self.buffering = False
        self.unsent = bytearray()
        self.unread_bytes = 0
        self._read = BytesIO()

    def flush(self) -> None:
        """Send as much as the socket takes without blocking."""
        # Reading finds a lost connection too, and first gets the broker's last answers.
        with suppress(BlockingIOError, ConnectionError):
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

    def _packet_handle(self) -> MQTTErrorCode:
        header, body = self._in_packet["command"], bytes(self._in_packet["packet"])
        number = int.from_bytes(body[:2])
        if header == _PUBACK and body[2:] in _PLAIN_SUCCESS and number in self._out_messages:
            return self._do_on_publish(number, _SUCCESS, _NO_PROPERTIES)
        if header & 0xF0 == _PUBLISH and not header & _QOS_2:
            qos, topic_end = 1 if header & _QOS_1 else 0, 2 + number
            packet_end, empty_properties = topic_end + 2 * qos, b"\0" if self._protocol == MQTTv5 else b""
            if body.startswith(empty_properties, packet_end):
                topic, packet = body[2:topic_end].decode(errors="replace"), body[topic_end:packet_end]
                payload = body[packet_end + len(empty_properties) :]
                flags = bool(header & _RETAINED), bool(header & _REPEATED)
                self._deliver(Message(topic, payload, int.from_bytes(packet), qos, *flags))
                return MQTTErrorCode.MQTT_ERR_SUCCESS
        return super()._packet_handle()

    def _on_other_message(self, _client: Client, _data: Any, got: MQTTMessage) -> None:
        self._deliver(Message(got.topic, bytes(got.payload), got.mid, got.qos, got.retain, got.dup))
