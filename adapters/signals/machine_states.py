"""Reads the messages of machines that only publish a state."""

import json
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from adapters.signals.event_json import epoch_ms, name, second_epoch_ms
from planning.errors import InputError, unknown
from planning.settings.feeds import Preset, Signal, StateMapping

_PACKML_BY_NUMBER: list[tuple[str, Signal]] = [
    ("undefined", "ignore"),
    ("clearing", "ignore"),
    ("stopped", "paused"),
    ("starting", "ignore"),
    ("idle", "idle"),
    ("suspended", "paused"),
    ("execute", "running"),
    ("stopping", "ignore"),
    ("aborting", "down"),
    ("aborted", "down"),
    ("holding", "ignore"),
    ("held", "paused"),
    ("unholding", "ignore"),
    ("suspending", "ignore"),
    ("unsuspending", "ignore"),
    ("resetting", "ignore"),
    ("completing", "ignore"),
    ("complete", "finished"),
]
# United Manufacturing Hub: each class of state begins at a multiple of 10,000.
_UMH_CLASS = 10_000
_UMH: dict[Signal, tuple[int, ...]] = {
    "running": (1, 2),
    "ignore": (3,),
    "paused": (4, 5, 6, 7, 8, 9, 11, 12, 14, 15, 16),
    "changeover": (10, 13),
    "finished": (17,),
    "down": (18, 19, 20, 21, 22),
}
PRESETS: dict[Preset, dict[str, Signal]] = {
    "packml": {
        **dict(_PACKML_BY_NUMBER),
        **{str(number): signal for number, (_, signal) in enumerate(_PACKML_BY_NUMBER)},
        "completed": "finished",
    },
    "mtconnect": {
        "active": "running",
        "ready": "idle",
        "program_completed": "finished",
        **dict.fromkeys(("interrupted", "feed_hold", "wait", "stopped"), "paused"),
        **dict.fromkeys(("optional_stop", "program_stopped", "program_optional_stop"), "paused"),
        "fault": "down",
        "triggered": "down",
        "unavailable": "ignore",
    },
    "umh": {str(number * _UMH_CLASS): signal for signal, numbers in _UMH.items() for number in numbers},
}


class Reading(NamedTuple):
    """A machine's state, and what it means."""

    signal: Signal
    state: str
    time_ms: int | None
    job: str | None
    second_time_ms: int | None = None
    """The later reading of a wall-clock time in the hour that the clocks repeat."""
    ends_by_job: bool = False
    """The machine has no state for the end of an order, so a new job ends even work that is paused."""


def read_state(mapping: StateMapping, payload: bytes, zone: ZoneInfo) -> Reading:
    """Read one message of a mapped topic."""
    try:
        data = json.loads(payload)
    except (ValueError, RecursionError):
        if mapping.field:
            raise InputError.at("", f"is not JSON, so it has no field {mapping.field!r}") from None
        data = payload.decode(errors="replace")
    state = str(_at(data, mapping.field)).strip().removesuffix(".0")
    time, job = _at(data, mapping.time_field, optional=True), _at(data, mapping.job_field, optional=True)
    try:
        time_ms = epoch_ms(time, zone) if time else None
    except ValueError as error:
        raise InputError.at(mapping.time_field or "", str(error)) from None
    try:
        order = None if job in (None, "") else name(job)
        return Reading(
            _signal(mapping, state),
            state,
            time_ms,
            order,
            second_epoch_ms(time, zone),
            mapping.preset == "umh",
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError.at(mapping.job_field or "", str(error)) from None


def _at(data: Any, path: str | None, *, optional: bool = False) -> Any:
    if path is None:
        return None if optional else data
    if isinstance(data, dict) and path in data:
        return data[path]
    for part in path.split("."):
        try:
            data = data[int(part) if isinstance(data, list) else part]
        except (KeyError, IndexError, TypeError, ValueError):
            if optional:
                return None
            raise InputError.at(path, "is missing") from None
    return data


def _signal(mapping: StateMapping, state: str) -> Signal:
    own = {key.casefold(): signal for key, signal in mapping.states.items()}
    known = (PRESETS[mapping.preset] if mapping.preset else {}) | own
    key = state.casefold()
    if key not in known and mapping.preset == "umh" and key.isdecimal() and len(key) < 8:
        key = str(int(key) // _UMH_CLASS * _UMH_CLASS)
    if key not in known:
        raise InputError.at(mapping.field or "", unknown("state", state, known))
    return known[key]
