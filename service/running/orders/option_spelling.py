"""Messages name the option that settles a table: a flag on the command line, a parameter over HTTP."""

import re

from planning.settings.tables import TableOptions

_NAMES = [*TableOptions.model_fields, "confirm"]
_FLAG = re.compile(rf"--({'|'.join(name.replace('_', '-') for name in _NAMES)})\b( (?=[\"\w]))?")
_PARAMETER = re.compile(rf"(?<![\w\"=])({'|'.join(_NAMES)})=(true\b)?")


def as_parameters(text: str) -> str:
    """`--date-order dmy` becomes `date_order=dmy`."""
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=" * bool(flag[2]), text)


def as_flags(text: str) -> str:
    """`date_order=dmy` becomes `--date-order dmy`, and `confirm=true` becomes `--confirm`."""
    return _PARAMETER.sub(lambda found: "--" + found[1].replace("_", "-") + " " * (not found[2]), text)
