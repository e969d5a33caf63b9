"""The options that say what a column is, and the account of how each was read."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.tables.reader import read_orders
from adapters.tables.result import Rows, TableError
from planning import InputError, Shop
from planning.model.orders import Job
from planning.settings.tables import ROLES, TableOptions
from tests.order_tables import faults, read, routes

TABLE = "Job,Machine,Setup (h),Run Time,Qty,Customer\nA,Saw,1,5,100,Acme"


def shop_with(**tables):
    return Shop.parse({"machines": [{"id": "Saw"}], "resources": [{"id": "A", "count": 2}], "tables": tables})


def test_each_column_has_a_role_a_unit_and_a_reason():
    columns = read(TABLE, None, column="per_unit=run_time (s)").columns
    assert [(column.role, column.unit) for column in columns] == [
        ("order", None),
        ("machine", None),
        ("setup", "h"),
        ("per_unit", "s/pc"),
        ("quantity", None),
        ("info", None),
    ]
    assert (columns[3].why, columns[5].examples) == ("as stated", ["Acme"])


@pytest.mark.parametrize(
    ("table", "roles"),
    [
        (TABLE, ["order", "machine", "setup", None, "quantity", "info"]),
        ("Job,Machine,Time\nA,Saw,soon", ["order", "machine", "time"]),
        ("Case,Asset,Effort\nc1,Saw,5", ["info", "info", "info"]),
    ],
)
def test_a_refusal_accounts_for_the_columns_too(table, roles):
    with pytest.raises(TableError) as caught:
        read(table, None)
    assert [column.role for column in caught.value.columns] == roles


def test_a_call_overrides_what_the_shop_remembers():
    shop = shop_with(column={"per_unit": "Run Time", "order": "Customer"}, time_unit="seconds")
    assert routes(TABLE, shop) == {"Acme": "Saw 68.333"}
    assert routes(TABLE, shop, column=["time=Run Time", "order=Job"], time_unit="minutes") == {"A": "Saw 65"}


def test_a_column_that_is_not_there_is_refused_unless_the_shop_remembers_it():
    assert (
        "unknown column 'Run Tim'; did you mean 'Run Time'" in faults(TABLE, None, column="time=Run Tim")[0]
    )
    assert "has no column 'Run Time'" in read("Job,Saw\nA,1", shop_with(column="time=Run Time")).notes[0]


def test_a_title_that_stands_twice_is_named_by_its_letter():
    table = "Job,Machine,Time,Time\nA,Saw,1,2"
    assert '--column "time=column D"' in faults(table, None, column="time=Time")[0]
    assert routes(table, column="time=column D") == {"A": "Saw 2"}


@pytest.mark.parametrize(
    ("text", "cause"), [("order", "should be ROLE=TITLE"), ("job=A", "unknown role 'job'")]
)
def test_a_bad_statement_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        TableOptions.parse({"column": [text]})


def test_rows_in_memory():
    rows = [(np.int64(7), "Saw", timedelta(hours=1), date(2027, 3, 4)), (8, "Saw", np.float32(0.1), math.nan)]
    first, second = read_orders(Rows(["Order", "Machine", "Time", "Due"], rows)).jobs
    assert first.dump() == {"id": "7", "due": "2027-03-04", "operations": [{"times": {"Saw": 60}}]}
    assert (second.due, second.operations[0].times) == (None, {"Saw": 0.1})


def test_a_table_by_product_says_what_it_took_off_each_order():
    table = read("Order,Product,Qty,Qty done\nA,Gürtel,10,4\nB,Gürtel,10,0")
    assert (table.made, [job.quantity for job in table.jobs]) == ({"A": 4}, [6, 10])


def test_a_table_with_only_what_is_left_says_so():
    assert read("Job,Machine,Per unit,Open qty\nA,Saw,1,5", None).quantity_is_remaining
    assert not read("Job,Machine,Per unit,Qty,Open qty\nA,Saw,1,9,5", None).quantity_is_remaining


TITLES = [
    *("Order", "Job", "Line", "Op", "Description", "Machine", "Group", "Saw", "Mill", "Time", "Setup"),
    *("Run Time", "Pcs/h", "Unit", "Base qty", "Qty", "Qty done", "Remaining", "% complete", "Status"),
    *("Part", "Due", "Due time", "Priority", "Family", "Hold", "Customer", "Machine 1", "Time 1", "Route"),
    *("Operator", "Skill", "Tool", "Crew size", "Attended", ""),
]
CELLS = [
    "",
    "",
    "A",
    "Saw",
    "0",
    "1",
    "2",
    "2.5",
    "-1",
    "min",
    "Done",
    "High",
    "8:30",
    "2027-03-04",
    "#N/A",
    ".",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.data())
def test_any_table_gives_valid_orders_or_a_refusal(data):
    base = data.draw(
        st.sampled_from([{"Order": "A", "Machine": "Saw", "Time": "5"}, {"Order": "A", "Saw": "5"}, {}])
    )
    titles = [*base, *data.draw(st.lists(st.sampled_from(TITLES), max_size=4))]
    extra = st.lists(
        st.sampled_from(CELLS), min_size=len(titles) - len(base), max_size=len(titles) - len(base)
    )
    rows = [[*base.values(), *cells] for cells in data.draw(st.lists(extra, max_size=3))]
    statement = st.builds(
        "{}={}".format, st.sampled_from(ROLES), st.sampled_from([*filter(None, titles), "Time"])
    )
    shop = data.draw(st.sampled_from([None, shop_with()]))
    try:
        table = read_orders(
            Rows(titles, rows), shop, TableOptions(column=data.draw(st.lists(statement, max_size=1)))
        )
    except TableError as refusal:
        assert refusal.faults
    else:
        assert [Job.parse(job.dump()) for job in table.jobs] == table.jobs
        assert not rows or all(column.role for column in table.columns)
