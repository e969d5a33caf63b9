"""JSON or YAML bytes to plain data, with every value as it was typed."""

import json
import re
from collections import Counter
from typing import Any

from adapters.files.limits import DEEPEST_NESTING, LARGEST_DOCUMENT, TOO_DEEP
from adapters.tables.text import Tell, decode
from planning.errors import InputError

_LOOKS_LIKE_JSON = re.compile(r'\s*(?:/[/*]|(?:\[\s*)*+(?:\{\s*(?:["}]|/[/*]|\Z)|["\]]|\Z))')
# A string (to be kept), a comment, a comma before a closing bracket, or a number with leading zeros.
_COMMENT = r"//[^\n]*+|/\*.*?(?:\*/|\Z)"
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENTS = re.compile(rf"{_STRING}|({_COMMENT})", re.DOTALL)
_SLIPS = re.compile(rf"{_STRING}|(?<![\[{{,])(,)(?=\s*+[\]}}])|(?<![\w.+-])(0\d++)(?![.eE])")


def parse_document(
    data: bytes,
    *,
    most_bytes: int = LARGEST_DOCUMENT,
    encoding: str | None = None,
    tell: Tell | None = None,
) -> object:
    """Dicts with text keys, lists, text, numbers, booleans and None.

    A number that would not be written back the same way, like `007` or `1.10`, stays text;
    the models turn it into a number where they want one.
    """
    if len(data) > most_bytes:
        raise InputError.at("", f"has {len(data):,} bytes, more than the limit of {most_bytes:,}")
    text = decode(data, encoding, tell)
    if not text.strip():
        raise InputError.at("", "is empty")
    if _LOOKS_LIKE_JSON.match(text):
        return _parse_json(text)
    from adapters.files.yaml_syntax import parse_yaml

    return parse_yaml(text)


def _parse_json(text: str) -> object:
    try:
        try:
            document = _DECODER.decode(text)
        except json.JSONDecodeError:
            document = _DECODER.decode(_SLIPS.sub(_mend, _COMMENTS.sub(_blank_comment, text)))
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError.at(
            f"line {error.lineno}, column {error.colno}", f"broken JSON: {cause[0].lower()}{cause[1:]}"
        ) from None
    except RecursionError:
        raise InputError.at("", TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError.at("", "holds a number with thousands of digits") from None
    _require_shallow(document)
    return document


def _blank_comment(found: re.Match[str]) -> str:
    """Spaces, so that errors keep their line and column."""
    return re.sub(r"[^\n]", " ", found[0]) if found[1] else found[0]


def _mend(found: re.Match[str]) -> str:
    return " " if found[1] else f'"{found[2]}"' if found[2] else found[0]


def _require_shallow(document: object) -> None:
    level: list[Any] = [[document]]
    for _ in range(DEEPEST_NESTING + 1):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise InputError.at("", TOO_DEEP)


def _mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        name = mapping.get("id")
        owner = f"id {name!r:.80}" if isinstance(name, str | int) else f"first key {pairs[0][0]!r:.80}"
        raise InputError.at(f"the object with {owner}", f"duplicate key {key!r:.80}")
    return mapping


def _decimal(text: str) -> float | str:
    return text if text[-1] == "0" and text[-2] != "." and "e" not in text.lower() else float(text)


_DECODER = json.JSONDecoder(object_pairs_hook=_mapping, parse_float=_decimal)
