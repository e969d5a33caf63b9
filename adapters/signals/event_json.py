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
from planning.parsing.times import local_moment, repeated_moment
from simulation.events import Event, EventType

LARGEST_MESSAGE = 256 * 1024
_TYPES: tuple[EventType, ...] = get_args(EventType)
# Epoch seconds, sent by mistake, would read as a day in January 1970.
_EARLIEST_MS, _LATEST_MS = 10**11, 2 * 10**14
_LONGEST_REASON = 500
_FIELDS_DIGESTED = 10
_RARE_KEYS = frozenset(("number", "until", "reason", "good", "scrap"))
_VOIDED = "event_voided"
_T = TypeVar("_T")


class Report(NamedTuple):
    """An event as it was sent. Its job and step may still have to be worked out."""

    event: Event
    identity: str | None
    """Equal for two sendings of one event. None if it has neither an id nor a time."""
    timed: bool
    number: str | None = None
    """The ERP's operation number, which may stand in place of `step`."""
    second_time_ms: int | None = None
    """The later reading of a wall-clock time in the hour that the clocks repeat."""

    def at_second_time(self) -> "Report":
        """The report as if it had named the later reading of its time."""
        event = self.event._replace(time_ms=self.second_time_ms or self.event.time_ms)
        return _identified(event, self.timed, self.number, None)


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

    time_ms = _field(data, "time", epoch_ms, zone) or _field(data, "timestamp_ms", epoch_ms, zone)
    job, step, its_id = _field(data, "job", name), _field(data, "step", _step), _field(data, "id", name)
    event, number = Event(kind, time_ms or now_ms, machine, job, step, its_id), None
    if not _RARE_KEYS.isdisjoint(data):
        number = _field(data, "number", name)
        event = event._replace(
            until_ms=_field(data, "until", _until, zone),
            reason=_field(data, "reason", _reason),
            good=_field(data, "good", _count),
            scrap=_field(data, "scrap", _count),
        )
    return _identified(event, bool(time_ms), number, second_epoch_ms(data.get("time"), zone))


def _identified(event: Event, timed: bool, number: str | None, second_time_ms: int | None) -> Report:
    # The sign after the machine keeps the kinds of identity apart, so one in its id is doubled.
    machine = event.machine.replace("/", "//").replace("#", "##")
    if event.id is not None:
        return Report(event, f"{machine}/{event.id}", timed, number, second_time_ms)
    report = Report(event, None, timed, number, second_time_ms)
    return report._replace(identity=f"{machine}#{content_digest(report)}") if timed else report


def content_digest(report: Report) -> str:
    """Equal for reports that say the same. Stores hold these, so what is digested must not change."""
    event = report.event if report.timed else report.event._replace(time_ms=0)
    return digest(repr(event[:_FIELDS_DIGESTED] + ((report.number,) if report.number else ())).encode())


def void_identity(seq: int) -> str:
    """The identity of the `event_voided` for an event. No machine's event can have it."""
    return f"#void:{seq}"


def digest(data: bytes) -> str:
    """A short fingerprint."""
    return blake2b(data, digest_size=16).hexdigest()


def _field(data: Mapping[str, object], key: str, read: Callable[..., _T], *more: object) -> _T | None:
    value = data.get(key)
    try:
        return None if value is None or value == "" else read(value, *more)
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


def second_epoch_ms(value: object, zone: ZoneInfo) -> int | None:
    """For a time that `epoch_ms` has read: its later reading, if the clocks show it twice."""
    if not isinstance(value, str) or value.isdigit() or not value.strip():
        return None
    second = repeated_moment(value.strip(), zone)
    return round(second.timestamp() * 1000) if second else None


def _until(value: object, zone: ZoneInfo) -> int:
    # The last day that can be written is a common way to say "until further notice".
    return _LATEST_MS if str(value).startswith("9999-") else epoch_ms(value, zone)


def _step(value: object) -> int:
    if type(value) is int and 0 < value < 10**7:
        return value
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
    """With the zone's offset, and with milliseconds only if it has any."""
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
        "guessed": event.guessed or None,
    }
    return {key: value for key, value in fields.items() if value is not None}


def logged_event(event: Event, shop: str, seq: int, simulated: bool, zone: ZoneInfo) -> str:
    """The outbound form. An event without an id gets one, so that receivers can drop repeats."""
    added = {"shop": shop, "seq": seq, "timestamp_ms": event.time_ms, "simulated": simulated}
    return json.dumps({"id": f"{shop}:{seq}", **event_fields(event, zone), **added})


def logged_void(machine: str, voids: int, time_ms: int, shop: str, seq: int, zone: ZoneInfo) -> str:
    """The log's entry that takes back the event numbered `voids`, which was this machine's."""
    fields = {"id": f"{shop}:{seq}", "type": _VOIDED, "time": iso_time(time_ms, zone), "machine": machine}
    added = {"voids": voids, "shop": shop, "seq": seq, "timestamp_ms": time_ms, "simulated": False}
    return json.dumps(fields | added)


def event_from_log(document: str) -> Event | None:
    """None for an `event_voided`."""
    fields = json.loads(document)
    if fields["type"] == _VOIDED:
        return None
    until = fields.get("until")
    return Event(
        fields["type"],
        fields["timestamp_ms"],
        fields["machine"],
        until_ms=until and round(datetime.fromisoformat(until).timestamp() * 1000),
        guessed=fields.get("guessed", False),
        **{key: fields.get(key) for key in ("job", "step", "id", "reason", "good", "scrap")},
    )
