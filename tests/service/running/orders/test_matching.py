import pytest

from planning.model.orders import Operation
from planning.model.problem import Problem
from service.running.orders.matching import match_steps
from service.running.orders.option_spelling import as_flags, as_parameters

ROUTING = Problem.parse({"machines": [{"id": "Saw"}, {"id": "Mill"}, {"id": "Lathe"}]}).routing()


def route(text):
    """Steps as `number name machine time`, with `-` for what the table does not say."""
    rows = [[None if word == "-" else word for word in step.split()] for step in text.split(",")]
    return [Operation(number=n, name=name, machine=m, time=int(time)) for n, name, m, time in rows]


@pytest.mark.parametrize(
    ("stored", "sent", "expected"),
    [
        # By number, whatever else has changed, and also where a spreadsheet has dropped the zeros.
        ("0010 - Saw 5, 0020 - Mill 5", "10 - Lathe 9", [0]),
        ("10 Cut Saw 5, 20 Bore Mill 5", "20 Turn Lathe 9", [1]),
        ("10 - Saw 5, 20 - Mill 5", "20 - Mill 5, 30 - Saw 5", [1, None]),
        ("10 - Saw 5, 20 - Mill 5", "20 - Mill 5, 10 - Saw 5", [1, 0]),
        ("10 Cut Saw 5, 10 Trim Saw 5", "10 Cut Saw 5", [0]),
        # A renumbered route.
        ("10 Cut Saw 5, 20 Bore Mill 5", "10 Cut Saw 5, 20 Turn Lathe 5, 30 Bore Mill 5", [0, None, 1]),
        ("1 Cut Saw 5, 2 Bore Mill 5", "1 Bore Mill 5", [1]),
        ("10 Trim Saw 5, 20 Bore Mill 5", "20 Bore Mill 5, 30 Trim Saw 5", [1, None]),
        ("10 Cut Saw 30, 20 Bore Mill 5", "15 Cut Saw 10, 20 Bore Mill 5", [None, 1]),
        ("1 Cut Saw 5, 2 Bore Mill 5", "1 Bore Mill 3", [1]),
        ("1 - Saw 5, 2 - Mill 7, 3 - Lathe 9", "1 - Mill 7, 2 - Lathe 9", [1, 2]),
        ("1 - Saw 5, 2 - Saw 5", "1 - Saw 5", [0]),
        # With no numbers.
        ("- Cut Saw 5, - Trim Saw 5", "- cut Saw 5", [0]),
        ("- Cut Saw 5, - Bore Mill 5", "- Bore Lathe 5", [1]),
        ("- Cut Saw 5", "- Trim Saw 5", [None]),
        ("- - Saw 5, - - Mill 5, - - Saw 5", "- - Saw 6", [2]),
        ("- - Saw 5, - - Mill 5, - - Saw 5", "- - Saw 5, - - Mill 5", [0, 1]),
        ("- - Saw 5", "- - Saw 5, - - Saw 5", [0, None]),
        ("- - Saw 5, - - Mill 5", "20 Bore Mill 7", [1]),
    ],
)
def test_steps_are_matched(stored, sent, expected):
    pairs = match_steps(route(stored), route(sent), ROUTING)
    assert [pairs.get(index) for index in range(len(expected))] == expected


def test_options_are_spelled_as_their_reader_would_type_them():
    flags = 'say --column "time_unit=Unit" or --date-order dmy (see --sheet)'
    parameters = 'say column="time_unit=Unit" or date_order=dmy (see sheet)'
    assert as_parameters(flags) == parameters
    assert (
        as_flags(parameters + " with confirm=true") == flags.replace("--sheet", "sheet") + " with --confirm"
    )
