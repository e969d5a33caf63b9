"""What a table cannot always say about itself."""

from typing import Annotated, Any, Literal, Self, cast, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from planning.errors import unknown
from planning.parsing.documents import Document, as_list, keyword
from planning.parsing.times import TimeUnit

Role = Literal[
    "order",
    "line",
    "step",
    "name",
    "machine",
    "group",
    "time",
    "setup",
    "per_unit",
    "unit",
    "base",
    "quantity",
    "done",
    "remaining",
    "status",
    "product",
    "release",
    "due",
    "weight",
    "priority",
    "family",
    "hold",
    "hold_reason",
    "info",
    "ignore",
]
"""What a column of an order table can be."""
ROLES: tuple[Role, ...] = get_args(Role)


def role_and_title(statement: str) -> tuple[Role, str]:
    """The two halves of `ROLE=TITLE`."""
    written, _, title = statement.partition("=")
    if not title.strip():
        raise ValueError(f"{statement!r:.80} should be ROLE=TITLE, such as 'order=Job No'")
    if (role := keyword(written)) not in ROLES:
        raise ValueError(f"{unknown('role', written, ())}; choose from {', '.join(ROLES)}")
    return cast(Role, role), title.strip()


def _statements(value: Any) -> Any:
    """A shop file may write `{order: Job No, info: [Customer, Part]}`."""
    if not isinstance(value, dict):
        return as_list(value)
    listed = {role: titles if isinstance(titles, list) else [titles] for role, titles in value.items()}
    return [f"{role}={'' if title is None else title}" for role, titles in listed.items() for title in titles]


_Statement = Annotated[
    str, Field(max_length=300), AfterValidator(lambda text: "=".join(role_and_title(text)))
]


class TableOptions(Document):
    """Each is worked out from the table where the table settles it."""

    column: Annotated[list[_Statement], BeforeValidator(_statements)] = Field(
        default_factory=list, max_length=1000
    )
    """What a column is, as `ROLE=TITLE`. A later statement about a column replaces an earlier one."""
    priority: Literal["lowest", "highest"] | None = None
    """Which number in a column of priorities is the most urgent."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date like 03/04/2027."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles a number like 1,250."""
    encoding: str | None = Field(None, max_length=40)
    """Of a text file, such as cp1250."""
    sheet: str | None = Field(None, max_length=100)
    """The name of a workbook's sheet, or its number from 1."""
    time_unit: TimeUnit | None = None
    """Of the table's plain numbers, where its headers do not say. The shop's unit by default."""
    steps: str | None = Field(None, max_length=10_000)
    """A wide table's steps in order, such as `Saw,Press1+Press2`. The shop's groups by default."""
    rows: Literal["orders", "machines"] | None = None
    """What the rows of a matrix of times are, where its labels do not say."""

    def given(self) -> dict[str, Any]:
        """The options that say something."""
        return self.model_dump(exclude_defaults=True)

    def over(self, defaults: "TableOptions") -> Self:
        """These options, with `defaults` wherever they are silent."""
        columns = list(dict.fromkeys([*defaults.column, *self.column][::-1]))[::-1]
        return self.parse(defaults.given() | self.given() | ({"column": columns} if columns else {}))
