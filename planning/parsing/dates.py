"""The ways in which people, spreadsheets and ERP systems spell a date."""

import re
from contextlib import suppress
from datetime import date, timedelta

_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:T|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"(20\d\d)([01]\d)([0-3]\d)", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d]{3,10})"
_WITH_MONTH_NAME = [
    re.compile(r"[ ,./-]*".join(parts), re.IGNORECASE)
    for parts in (
        (_DAY, _MONTH, r"(?P<year>\d{4}|\d\d)"),
        (_MONTH, _DAY, r"(?<!\d)(?P<year>\d{4}|\d\d)"),
        (r"(?P<year>\d{4})", _MONTH, _DAY),
    )
]
_EXAMPLE = "2027-03-04 or 2027-03-04 06:00"
DATE_ORDERS = ("dmy", "mdy", "ymd")


def looks_like_date(text: str) -> bool:
    """Whether it is written as a date, valid or not."""
    day = split_clock(text)[0]
    return any(form.fullmatch(day) for form in (_NUMERIC, _COMPACT, *_WITH_MONTH_NAME))


def only_reading(text: str) -> str:
    """The ISO form of a date that can mean only one day."""
    written, clock = split_clock(text)
    days = {day for order, day in day_readings(written).items() if order in customary_orders(written)}
    if len(days) != 1:
        raise ValueError(f"{text!r:.60} is {'ambiguous; write it' if days else 'not a date'} like {_EXAMPLE}")
    return iso_text(days.pop(), clock)


def split_clock(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", text[:80])
    clock = _CLOCK.search(text)
    return text[: clock.start()] if clock else text, clock


def _day(year: str, month: str | int, day: str) -> date | None:
    with suppress(ValueError):
        if len(year) in (2, 4) and len(day) <= 2:
            return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    return None


def _month(name: str) -> int:
    months = [n for n, names in enumerate(_MONTHS, 1) if f" {name.casefold()}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def day_readings(text: str) -> dict[str, date]:
    """The day that the text means under each order of day, month and year that makes sense of it."""
    if (parts := _NUMERIC.fullmatch(text)) and len(parts[1]) <= 2:
        first, _, second, third = parts.groups()
        days = _day(third, second, first), _day(third, first, second), _day(first, second, third)
        return {order: day for order, day in zip(DATE_ORDERS, days, strict=True) if day}
    day = None
    if parts:
        day = _day(parts[1], parts[3], parts[4])
    elif parts := _COMPACT.fullmatch(text):
        day = _day(parts[1], parts[2], parts[3])
    elif parts := next(filter(None, (form.fullmatch(text) for form in _WITH_MONTH_NAME)), None):
        day = _day(parts["year"], _month(parts["month"]), parts["day"])
    return dict.fromkeys(DATE_ORDERS, day) if day else {}


def customary_orders(text: str) -> set[str]:
    """The orders that people use for a date written like this."""
    readings = day_readings(text)
    if len(readings) < 2 or (len(set(readings.values())) == 1 and len(readings) == len(DATE_ORDERS)):
        return set(readings)
    if "." in text and "dmy" in readings:
        return {"dmy"}
    recent = {order for order, day in readings.items() if day.year >= 2020} or set(readings)
    return recent if "-" in text else recent - {"ymd"} or recent


def iso_text(day: date, clock: re.Match[str] | None) -> str:
    if clock is None:
        return day.isoformat()
    hour, minute, second, half, zone = clock.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half and int(hour) <= 12 else int(hour)
    if (hours, minute, second or "00") == (24, "00", "00") and day < date.max:
        day, hours = day + timedelta(days=1), 0
    return f"{day}T{hours:02}:{minute or '00'}:{second or '00'}{'Z' if zone.isalpha() else zone}"
