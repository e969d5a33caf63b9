import pytest

from planning import Problem
from planning.model.orders import Job
from tests.order_tables import SHOP, faults, orders, read, routes

ROUTE = [{"times": {"M11": 5, "M12": 8}}, {"times": {"M21": 30}}]
WIDE = "order,M11,M12,M21,due,weight,family,hold\nA,5,8,30,2027-03-15,2,EP,yes\nB,,6,20,,,,\n"
LONG = "order,step,machine,time\nA,20,M21,30\nA,10,M11,5\nB,1,calendering,4\nA,10,M12,8\n"
BY_PRODUCT = "order,product,quantity,release\nA,Gürtel,40,2027-03-02 08:30\n"


def test_wide_table_takes_the_groups_as_steps():
    first, second = orders(WIDE)
    details = {"due": "2027-03-15", "weight": 2, "family": "EP", "hold": True}
    assert first == {"id": "A", "operations": ROUTE, **details}
    assert second["operations"] == [{"times": {"M12": 6}}, {"times": {"M21": 20}}]


def test_only_the_fields_with_a_column_are_set_and_empty_cells_give_defaults():
    assert read("order,M11\nA,1").jobs[0].model_fields_set == {"id", "operations"}
    assert orders("order,M11,due,hold\nA,1,,")[0].items() >= {"due": None, "hold": False}.items()


def test_long_table_sorts_steps_and_joins_alternatives():
    by_group = [{"group": "calendering", "time": 4, "number": "1"}]
    numbered = [ROUTE[0] | {"number": "10"}, ROUTE[1] | {"number": "20"}]
    assert orders(LONG) == [{"id": "A", "operations": numbered}, {"id": "B", "operations": by_group}]


@pytest.mark.parametrize(
    "table",
    [
        "order,machine,time\nA,M11,5\nA,M21,30",
        "order,step,machine,time\nA,Op100,M21,30\nA,Op20,M11,5",
        "order,step,machine,time\nA,roll,M11,5\nA,cure,M21,30",
        "order,step,machine,time\nA,1,M11,5\n,2,M21,30",
        "WO No.,Op Seq,Work Centre,Run Time (min)\nA,1,m11,300\nA,2,m21,1800",
        "order,step,machine,Hours\nA,1,M11,5\nA,2,M21,30",
    ],
)
def test_long_table_as_people_lay_it_out(table):
    assert routes(table, SHOP) == {"A": "M11 5, M21 30"}


def test_long_table_with_times_per_unit():
    (order,) = orders("order,machine,time,time per unit,qty\nA,M11/M12,1,0.5,10")
    assert order == {
        "id": "A",
        "quantity": 10,
        "operations": [{"times": {"M11": 1, "M12": 1}, "per_unit": 0.5}],
    }


def test_table_by_product():
    expected = {"id": "A", "product": "Gürtel", "quantity": 40, "release": "2027-03-02T08:30:00"}
    assert orders(BY_PRODUCT) == orders(BY_PRODUCT.replace("Gürtel,40", "GÜRTEL,40 pcs")) == [expected]


@pytest.mark.parametrize("table", [WIDE, LONG, BY_PRODUCT])
def test_jobs_equal_those_of_a_second_reading_and_of_the_validating_model(table):
    jobs = read(table).jobs
    assert jobs == read(table).jobs == [Job.parse(job.dump()) for job in jobs] == SHOP.with_jobs(jobs).jobs


def test_a_header_alone_is_an_empty_order_book():
    assert orders("order,M11,M21\n") == []


def test_wide_column_may_name_a_group():
    assert orders("order,Calendering,M21\nA,5,30")[0]["operations"][0] == {"group": "calendering", "time": 5}


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (
            "order,M11,Customer,,priority\nA,1,Acme,x,2",
            "orders: 'Customer', 'priority'\nignored columns: column D",
        ),
        ("order,M11,weight (kg)\nA,1,900", "shown with the orders: 'weight (kg)'"),
        ("order,M11,M21\nA,1,", "skips a step for which it has no times: row 2"),
        ("order,M11,M12\nA,0,4", "0 means no time at all"),
        ("order,M11,family\nA,1,XX", "no changeover times for the family 'XX'"),
        ("order,M11\nA,1\nTotal,1", "skipped as totals or remarks: row 3"),
        ("order,product\nA,Gürtel", "each order is for one unit"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(table, note):
    assert note in "\n".join(read(table).notes)


def test_all_bad_cells_are_reported_with_row_column_and_cause():
    table = (
        "Title\n\norder,M11,M21,due,hold\nA,-1,x,soon,maybe\nB,1,2,,\nB,1,2,,\n,1,2,,\nC,,,,\n..,inf,1,,\n"
    )
    expected = [
        "row 4, column B (M11): must not be negative",
        "row 4, column C (M21): 'x' is not a length of time",
        "row 4, column D (due): 'soon' is not a date",
        "row 4, column E (hold): 'maybe' is neither yes nor no",
        "row 6, column A (order): 'B' is also on row 5",
        "row 7, column A (order): is empty",
        "row 8: has no time on any machine",
        "row 9, column A (order): '..' cannot stand",
        "row 9, column B (M11): must be a finite number",
    ]
    assert [fault[: len(start)] for fault, start in zip(faults(table), expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ("order,M11,M25\nA,1,2", "column C (M25): unknown machine 'M25'"),
        ("order,M11,m11\nA,1,2", "column C (m11): means the same as column B"),
        ("order,M11\nA,1,5", "row 2: has more cells than the header"),
        ('order,M11,note\nA,1,"open\nB,2,', "row 2: a quote is opened and never closed"),
        ("order,machine,time\nA,M13,1", "unknown machine 'M13'"),
        ("order,step,machine,time\nA,1,M11,1\nA,1,M11,2", "row 3: repeats the step of row 2"),
        ("order,machine,time,due\nA,M11,1,5\nA,M21,1,6", "row 3, column D (due): differs from row 2"),
        ("order,machine,time\nA,M11,", "column C (time): is empty"),
        ("order,machine\nA,M11", "has no column called time"),
        ("order,machine,time (days)\nA,M11,2", "the title's unit is not read"),
        ("order,product,quantity\nA,Gurtel,1", "did you mean 'Gürtel'"),
        ("order,product,quantity\nA,Gürtel,0", "must be above 0"),
        ("order,product,quantity\nA,Gürtel,", "column C (quantity): is empty"),
        ("order,M11 (1000 h)\nA,1e14", "must not exceed"),
        ("order,M11,M12\nA,NaN,1", "must be a finite number"),
        ("order,M11\n1.23457E+11,1", "the spreadsheet has rounded it"),
        ("thing,M11\nA,1", 'as in --column "order=thing"'),
        ("order\nA", "has no header row"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a text file"),
    ],
)
def test_refusals(table, fault):
    (found,) = faults(table)
    assert fault in found


def steps_of(table, **options):
    return [list(step["times"]) for step in orders(table, None, **options)[0]["operations"]]


def test_steps_of_a_table_alone_are_told_from_its_column_names():
    assert steps_of("job,M21,M11,M12,M22,Price\nA,1,2,3,4,99") == [["M11", "M12"], ["M21", "M22"]]
    assert steps_of("job,Saw,Press 1,Press 2,Buyer\nA,1,2,3,Acme") == [["Saw"], ["Press 1", "Press 2"]]


def test_steps_that_cannot_be_told_name_the_option():
    table = "job,M1,M2,M3\nA,1,2,3"
    assert "--steps" in faults(table, None)[0]
    assert steps_of(table, steps="m3, M1+M2") == steps_of(table, steps="M3,M1 M2") == [["M3"], ["M1", "M2"]]
    assert "unknown column 'M9'" in faults(table, None, steps="M1,M9")[0]


def test_long_table_alone_makes_its_own_shop():
    table = read("order,group,machine,time (h)\nA,cut,Saw,1\nA,cut,,2\nB,paint,,3\nB,,saw,1", None)
    shop = Problem(machines=table.machines, time_unit=table.time_unit).with_jobs(table.jobs)
    assert [(machine.id, machine.group) for machine in shop.machines] == [("Saw", "cut"), ("paint", "paint")]
    assert shop.time_unit == "hours"


def test_a_table_alone_says_which_unit_it_assumes():
    assert "--time-unit" in "".join(read("job,Saw\nA,1", None).notes)
    assert read("job,Saw\nA,1:30", None, time_unit="hours").jobs[0].operations[0].times == {"Saw": 1.5}
