"""Structured logs on standard error: a message and its fields, as text or as JSON."""

import json
import logging
import warnings
from datetime import UTC, datetime
from typing import Any

from pydantic.warnings import UnsupportedFieldAttributeWarning

_OWN_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "color_message", "asctime"}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        """One line, and the traceback if there is one."""
        fields: dict[str, Any] = {
            key: value for key, value in vars(record).items() if key not in _OWN_ATTRIBUTES
        }
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level = record.levelname.lower()
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            line = {
                "time": time,
                "level": level,
                "logger": record.name,
                "message": record.getMessage(),
                **fields,
            }
            return json.dumps(line | ({"exception": trace} if trace else {}), default=str)
        # Quoted, so that users' text cannot forge a line.
        pairs = "".join(f" {key}={json.dumps(value, default=str)}" for key, value in fields.items())
        return f"{time} {level} {record.getMessage()}{pairs}" + (f"\n{trace}" if trace else "")


def set_up_logs(form: str, level: str) -> None:
    """Send all logs to standard error, as `text` or `json`."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=form == "json"))
    # Libraries stay at warning: at debug they print statements, headers and passwords.
    threshold = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(level=max(threshold, logging.WARNING), handlers=[handler], force=True)
    # A warning printed by itself would break a log of JSON lines.
    logging.captureWarnings(True)
    # FastAPI causes this one and mutes it, but not for a model that is built at its first use, as ours are.
    warnings.simplefilter("ignore", UnsupportedFieldAttributeWarning)
    logging.getLogger("service").setLevel(threshold)
