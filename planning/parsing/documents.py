"""What every user-written document shares: strict keys, safe ids, and errors that name their place."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, WithJsonSchema, model_validator

from planning.errors import Fault, InputError, unknown
from planning.parsing.field_errors import FieldError

_Model = TypeVar("_Model", bound=BaseModel)

LONGEST_ID = 128
# Control characters, surrogates and non-characters are illegal in MQTT topics and in XML.
_UNPRINTABLE = "\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff"
_BREAKS_TEXT = re.compile(f"[{_UNPRINTABLE}]")
_BREAKS_TOPIC = re.compile(rf"[/\\+#?%{_UNPRINTABLE}]")


def _checked(text: str, forbidden: re.Pattern[str], where: str) -> str:
    text = text.strip()
    if not text:
        raise ValueError("must not be empty")
    if len(text) > LONGEST_ID:
        raise ValueError(f"is longer than {LONGEST_ID} characters")
    if found := forbidden.search(text):
        raise ValueError(f"{text!r} holds {found[0]!r}, which cannot stand in {where}")
    if text in (".", ".."):
        raise ValueError(f"{text!r} cannot stand in {where}")
    return text


def label(text: str) -> str:
    """A name that is only shown and compared."""
    return _checked(text, _BREAKS_TEXT, "a name")


def plain_text(text: str) -> str:
    """Free text on one line. Line breaks and other control characters become spaces."""
    return _BREAKS_TEXT.sub(" ", text).strip()


def url_id(text: str) -> str:
    """An order's or a machine's id. It stays as typed, and is escaped in URLs and topics."""
    return _checked(text, _BREAKS_TEXT, "a URL")


def topic_id(text: str) -> str:
    """A shop's id or a level of the topic prefix, which stands unescaped in MQTT topics and URLs."""
    return _checked(text, _BREAKS_TOPIC, "an MQTT topic or a URL")


def keyword(text: Any) -> Any:
    """A key or a choice in its one spelling: `Time-Unit` is `time_unit`."""
    return re.sub(r"[\s-]+", "_", text.strip().lower()) if isinstance(text, str) else text


def as_list(value: Any) -> Any:
    """Lets a list of one be written without its brackets."""
    return [value] if isinstance(value, str | dict) else value


_TEXT_OR_NUMBER = WithJsonSchema({"type": ["string", "number"]}, mode="validation")
Label = Annotated[str, AfterValidator(label), _TEXT_OR_NUMBER]
UrlId = Annotated[str, AfterValidator(url_id), _TEXT_OR_NUMBER]


class Document(BaseModel):
    """An immutable model that refuses keys it does not know."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    if not TYPE_CHECKING:  # Type checkers keep the signature that the fields give.

        def __init__(self, /, **data: Any) -> None:
            try:
                super().__init__(**data)
            except ValidationError as error:
                raise FieldError(faults_of(error.errors(include_url=False), data), error) from None

        # Without this mark, pydantic would send every nested document through here.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = _keys(cls)
        if not data.keys() <= keys.keys():
            data = _respelled(data, keys)
        if None in data.values():
            # In YAML, a list or a section with nothing under it is null.
            data = {key: value for key, value in data.items() if value is not None or not keys[key]}
        return data

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate plain data; an `InputError` lists everything wrong with it."""
        return validated(cls, data)

    def dump(self) -> dict[str, Any]:
        """Plain data that `parse` reads back. Only what was given is written."""
        return self.model_dump(mode="json", exclude_unset=True)


def validated(model: type[_Model], data: object) -> _Model:
    """`data` as that model, or an `InputError` that lists everything wrong with it."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(faults_of(error.errors(include_url=False), data)) from None


@cache
def _keys(model: type[Document]) -> dict[str, bool]:
    """Each key, and whether it is an optional list or section."""
    fields = model.model_fields.items()
    return {key: bool(field.default_factory) for name, field in fields for key in (field.alias or name, name)}


def _respelled(data: dict[Any, Any], keys: Mapping[str, bool]) -> dict[str, Any]:
    known, faults = {}, []
    for written, value in data.items():
        if (key := keyword(written)) in known:
            faults.append(Fault("", f"duplicate key {key!r}"))
        elif key in keys:
            known[key] = value
        elif key != "$schema":  # Editors read it in a JSON file.
            faults.append(Fault("", unknown("key", written, keys) + _hint(written, value)))
    if faults:
        raise InputError(faults)
    return known


def _hint(key: object, value: object) -> str:
    if value is not None:
        return ""
    if str(key).isdigit():
        return " (between braces a comma ends a value, so write decimals with a point)"
    return " (put a space after the colon)" if ":" in str(key) else ""


def faults_of(errors: Sequence[Mapping[str, Any]], data: object) -> list[Fault]:
    """Pydantic's errors as faults whose places read like `jobs[J3].operations[0].times.M21`."""
    faults = []
    for error in errors:
        place = _place(error["loc"], data)
        raised = error.get("ctx", {}).get("error")
        if isinstance(raised, InputError):
            faults += [Fault(".".join(filter(None, (place, f.place))), f.cause) for f in raised.faults]
        elif isinstance(raised, ValueError):
            faults.append(Fault(place, str(raised)))
        elif error["type"] == "missing":
            faults.append(Fault(place, "is missing"))
        elif error["type"] in ("model_type", "model_attributes_type", "dict_type"):
            faults.append(Fault(place, f"should be keys with values, not {_brief(error['input'])}"))
        else:
            faults.append(
                Fault(place, f"{error['msg'].removeprefix('Input ')}, not {_brief(error['input'])}")
            )
    return faults


def _brief(value: object) -> str:
    if isinstance(value, dict | list):
        return f"{'a list' if isinstance(value, list) else 'a mapping'} of {len(value)}"
    return "nothing" if value is None else repr(value)[:60]


def _place(path: Sequence[int | str], data: Any) -> str:
    place = ""
    for part in path:
        try:
            data = data[part]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(part, int):
            name = data.get("id") if isinstance(data, dict) else None
            place += (
                f"[{name[:LONGEST_ID] if isinstance(name, str) and name.isprintable() and name else part}]"
            )
        elif part != "[key]":
            place += f".{part[:LONGEST_ID]}" if part.isprintable() else f".{part[:LONGEST_ID]!r}"
    return place.removeprefix(".").encode(errors="replace").decode()
