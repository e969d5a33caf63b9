"""Events as flat JSON: what machines send, and what the log holds and sends on."""

import json
import math
from collections.abc import Callable, Mapping
from datetime import datetime
from hashlib import blake2b
from typing import Any, NamedTuple, TypeVar, get_args
from zoneinfo import ZoneInfo

from planning.errors import InputError, unknown
from planning.parsing.documents import label
from planning.parsing.times import local_moment
from simulation.events import Event, EventType

LARGEST_MESSAGE = 256 * 1024
_TYPES: tuple[EventType, ...] = get_args(EventType)
# Epoch seconds, sent by mistake, would read as a day in January 1970.
_EARLIEST_MS, _LATEST_MS = 10**11, 2 * 10**14
_LONGEST_REASON = 500
_T = TypeVar("_T")


class Report(NamedTuple):
    """An event as it was sent. Its job and step may still have to be worked out."""

    event: Event
    identity: str | None
    """Equal for two sendings of one event. None if it has neither an id nor a time."""
    timed: bool


def read_report(data: object, topic_machine: str | None, now_ms: int, zone: ZoneInfo) -> Report:
    """Keys that we do not know are ignored: gateways add their own."""
    if not isinstance(data, dict):
        raise InputError.at("", "an event should be a JSON object")
    kind = data.get("type")
    if kind not in _TYPES:
        raise InputError.at("type", "is missing" if kind is None else unknown("type", kind, _TYPES))
    machine = _field(data, "machine", name) or topic_machine
    if machine is None:
        raise InputError.at("machine", "is missing")
    if topic_machine not in (None, machine):
        raise InputError.at("machine", f"is {machine!r}, but the topic is that of {topic_machine!r}")

    def moment(value: object) -> int:
        return epoch_ms(value, zone)

    time_ms = _field(data, "time", moment) or _field(data, "timestamp_ms", moment)
    event = Event(
        kind,
        time_ms or now_ms,
        machine,
        job=_field(data, "job", name),
        step=_field(data, "step", _step),
        id=_field(data, "id", name),
        until_ms=_field(data, "until", moment),
        reason=_field(data, "reason", _reason),
        good=_field(data, "good", _count),
        scrap=_field(data, "scrap", _count),
    )
    # A machine's id holds no slash or hash sign, so these cannot run together.
    if event.id is not None:
        return Report(event, f"{machine}/{event.id}", bool(time_ms))
    return Report(event, f"{machine}#{digest(repr(event[:]).encode())}" if time_ms else None, bool(time_ms))


def digest(data: bytes) -> str:
    return blake2b(data, digest_size=16).hexdigest()


def _field(data: Mapping[str, object], key: str, read: Callable[[Any], _T]) -> _T | None:
    value = data.get(key)
    try:
        return None if value is None or value == "" else read(value)
    except ValueError as error:
        raise InputError.at(key, str(error)) from None


def name(value: object) -> str:
    """An id, which a gateway may have sent as a number."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("should be text")
    return label(str(value))


def epoch_ms(value: object, zone: ZoneInfo) -> int:
    """Epoch milliseconds, or an ISO time; one without an offset is on the shop's wall clock."""
    try:
        if isinstance(value, str):
            value = int(value) if value.isdigit() else local_moment(value.strip(), zone).timestamp() * 1000
        if isinstance(value, int | float) and _EARLIEST_MS <= value <= _LATEST_MS:
            return round(value)
    except (ValueError, OverflowError):
        pass
    raise ValueError("should be an ISO 8601 time, or epoch milliseconds")


def _step(value: object) -> int:
    text = str(value).removesuffix(".0")
    if not (text.isascii() and text.isdigit() and len(text) < 8 and int(text)):
        raise ValueError("should be a whole number from 1")
    return int(text)


def _reason(value: object) -> str:
    return str(value)[:_LONGEST_REASON].encode(errors="replace").decode()


def _count(value: object) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not 0 <= value < 1e15
        or math.isnan(value)
    ):
        raise ValueError("should be a number that is not negative")
    return value


def iso_time(time_ms: int, zone: ZoneInfo) -> str:
    moment = datetime.fromtimestamp(time_ms / 1000, zone)
    return moment.isoformat(timespec="milliseconds" if time_ms % 1000 else "seconds")


def event_fields(event: Event, zone: ZoneInfo) -> dict[str, Any]:
    """The inbound form of an event."""
    fields = {
        "id": event.id,
        "type": event.type,
        "time": iso_time(event.time_ms, zone),
        "machine": event.machine,
        "job": event.job,
        "step": event.step,
        "until": event.until_ms and iso_time(event.until_ms, zone),
        "reason": event.reason,
        "good": event.good,
        "scrap": event.scrap,
    }
    return {key: value for key, value in fields.items() if value is not None}


def logged_event(event: Event, shop: str, seq: int, simulated: bool, zone: ZoneInfo) -> str:
    """The outbound form. An event without an id gets one, so that receivers can drop repeats."""
    added = {"shop": shop, "seq": seq, "timestamp_ms": event.time_ms, "simulated": simulated}
    return json.dumps({"id": f"{shop}:{seq}", **event_fields(event, zone), **added})


def event_from_log(document: str) -> Event:
    fields = json.loads(document)
    until = fields.get("until")
    return Event(
        fields["type"],
        fields["timestamp_ms"],
        fields["machine"],
        until_ms=until and round(datetime.fromisoformat(until).timestamp() * 1000),
        **{key: fields.get(key) for key in ("job", "step", "id", "reason", "good", "scrap")},
    )
