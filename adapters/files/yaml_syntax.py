"""Builds plain data from YAML's parser events.

PyYAML's own loaders read `06:00` as 360 and `NO` as false, keep the last of two equal keys, and
recurse without a limit.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from adapters.files.limits import DEEPEST_NESTING, TOO_DEEP
from planning.errors import InputError

MOST_ALIASED_VALUES = 2_000_000

_WORDS = {"": None, "~": None, "null": None, "Null": None, "NULL": None, "true": True, "false": False}
_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,17})(\.\d{1,17})?", re.ASCII)
_TABS = re.compile(r"^\t+", re.MULTILINE)
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|timestamp)")
_CURLY_QUOTES = ("“”", "\u2018\u2019", "„“")


def parse_yaml(text: str) -> object:
    """The plain data of one YAML document, or an `InputError` with the line and the cause."""
    # Text pasted from a web page or a mail often has no-break spaces.
    text = text.replace("\xa0", " ")
    # Tabs are safe to read as levels only where no line is indented with spaces.
    if "\n\t" in text and "\n " not in text:
        text = _TABS.sub(lambda tabs: "  " * len(tabs[0]), text)
    try:
        documents = _Builder(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))).documents()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError.at(f"line {line}", f"broken YAML: {error.reason}") from None
    if len(documents) != 1:
        raise InputError.at("", "holds several YAML documents; keep one" if documents else "is empty")
    return documents[0]


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    mark, cause = error.problem_mark, f"broken YAML: {error.problem}"
    if mark and "".join(text.splitlines()[mark.line : mark.line + 1]).lstrip(" ").startswith("\t"):
        cause = "broken YAML: indent with spaces, not tabs"
    elif error.context and error.context_mark:
        cause += f" {error.context} that begins on line {error.context_mark.line + 1}"
    return InputError.at(_place(mark), cause)


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""


def _scalar(text: str) -> object:
    if text in _WORDS:
        return _WORDS[text]
    if found := _NUMBER.fullmatch(text):
        number = float(text) if found[1] else int(text)
        return number if str(number) == text else text
    return text[1:-1] if text[0] + text[-1] in _CURLY_QUOTES else text


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}
        """Each anchor's value, and how many values that holds."""
        self._values = 0
        self._aliased = 0

    def documents(self) -> list[object]:
        found = (self._value(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
        return [document for document in found if document is not None]

    def _value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise InputError.at(_place(event.start_mark), "YAML tags are not read; quote text that has a '!'")
        before = self._values
        self._values += 1
        value: object
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style or (event.tag or "").endswith("str")
            value = event.value if quoted else _scalar(event.value)
        elif depth >= DEEPEST_NESTING:
            raise InputError.at(_place(event.start_mark), TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise InputError.at(
                _place(event.start_mark), f"*{event.anchor:.60} has no finished anchor before it"
            )
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            cause = f"aliases expand to more than {MOST_ALIASED_VALUES:,} values"
            raise InputError.at(_place(event.start_mark), cause)
        return value

    def _mapping(self, depth: int) -> dict[str, object]:
        own: dict[str, object] = {}
        inherited: dict[str, object] = {}
        for event in self._children():
            read = self._value(event, depth)
            if isinstance(read, dict | list):
                raise InputError.at(_place(event.start_mark), "a key must be plain text")
            key = read if isinstance(read, str) else getattr(event, "value", str(read))
            if key in own:
                raise InputError.at(_place(event.start_mark), f"duplicate key {key!r:.80}")
            value = self._value(next(self._events), depth)
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise InputError.at(_place(event.start_mark), "<< merges only keys with values")
                inherited = source | inherited
        return inherited | own if inherited else own
