import io
import subprocess
import sys
from datetime import date

import pandas as pd
import polars as pl
import pytest

import shopfloor
from planning.settings.tables import TableOptions
from shopfloor import InputError, InputWarning, Job, Machine, Operation, Shop
from shopfloor.reading import TableArguments

SHOP = """
start: 2027-03-01 06:00
machines: [{id: Saw}, {id: Press}]
products: [{id: bracket, operations: [{machine: Saw, time: 5, per_unit: 2}]}]
"""
TABLE = "order,product,quantity,due,weight\n1001,bracket,10,2027-03-02,\n1002,bracket,4,,2.5\n"
FRAMES = {
    "pandas": lambda: pd.read_csv(io.StringIO(TABLE)),
    "pandas with dates": lambda: pd.read_csv(io.StringIO(TABLE), parse_dates=["due"]),
    "pandas with NA": lambda: pd.read_csv(io.StringIO(TABLE)).convert_dtypes(),
    "pandas with floats for ids": lambda: pd.read_csv(io.StringIO(TABLE), dtype={"order": float}),
    "pandas with an index": lambda: pd.read_csv(io.StringIO(TABLE), index_col="order"),
    "pandas with an index that stays a column": lambda: FRAMES["pandas"]().set_index("order", drop=False),
    "pandas filtered": lambda: FRAMES["pandas"]().set_axis([7, 3]),
    "polars": lambda: pl.read_csv(io.StringIO(TABLE), try_parse_dates=True),
    "dicts": lambda: [
        {"order": 1001, "product": "bracket", "quantity": 10, "due": date(2027, 3, 2)},
        {"order": 1002, "product": "bracket", "quantity": 4, "weight": 2.5},
    ],
}


@pytest.fixture
def shop_file(tmp_path):
    (tmp_path / "shop.yaml").write_text(SHOP)
    return tmp_path / "shop.yaml"


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_a_data_frame_gives_the_orders_of_its_file(shop_file, frame):
    jobs = shopfloor.read(shop_file, orders=frame(), on_note=print).jobs
    assert [(job.id, job.quantity, job.due, job.weight) for job in jobs] == [
        ("1001", 10, "2027-03-02", 1),
        ("1002", 4, None, 2.5),
    ]


def test_a_frame_alone_is_a_shop_and_its_labels_are_the_orders():
    frame = pd.DataFrame({"Saw": [5, 1], "Press": [2, 6]}, index=["A", "B"])
    shop = shopfloor.read(frame, rows="orders", on_note=print)
    assert [job.id for job in shop.jobs] == ["A", "B"]
    assert shopfloor.solve(shop, "johnson").makespan == 9


def test_table_options_apply_to_a_shop_built_in_code(shop):
    orders = [{"Ticket": "X", "machine": "Saw", "time": 2, "due": "03/04/2027"}]
    options = {"column": {"order": "Ticket"}, "date_order": "dmy", "time_unit": "hours"}
    read = shopfloor.read(shop, orders, on_note=print, **options)
    assert (read.jobs[0].id, read.jobs[0].due) == ("X", "2027-04-03")
    assert shopfloor.solve(read, "fifo").makespan == 120


def test_every_table_option_is_typed():
    assert TableArguments.__annotations__.keys() == TableOptions.model_fields.keys()


def test_notes_are_warnings_at_the_callers_line_or_go_to_a_function(tmp_path):
    (tmp_path / "shop.yaml").write_text("shifts: [mon-fri 06:00-14:00]\nmachines: [{id: Saw}]")
    with pytest.warns(InputWarning, match="has no start") as caught:
        shopfloor.read(tmp_path / "shop.yaml")
    assert caught[0].filename == __file__
    notes = []
    shopfloor.read(tmp_path / "shop.yaml", on_note=notes.append)
    assert ["has no start" in note for note in notes] == [True]


def test_now_starts_only_a_shop_that_has_no_start(shop_file):
    assert shopfloor.read("belting", now=date(2027, 5, 3)).axis.start.date() == date(2027, 5, 3)
    assert shopfloor.read(shop_file, now="2027-05-03").axis.start.date() == date(2027, 3, 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Machine(id=" "), "id: must not be empty"),
        (lambda: Machine(id="Saw", sped=2), "did you mean 'speed'"),
        (lambda: Operation(machine="Saw", time=-1), "time: must not be negative"),
        (lambda: Job(id="A"), "give either operations or a product"),
        (lambda: Shop(), "machines: is missing"),
        (
            lambda: Shop(
                machines=[Machine(id="Saw")],
                jobs=[Job(id="A", operations=[Operation(machine="Sav", time=1)])],
            ),
            r"jobs\[A\].operations\[0\]: unknown machine 'Sav'; did you mean 'Saw'",
        ),
    ],
)
def test_bad_values_in_code_get_the_errors_of_a_file(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_importing_loads_nothing_heavy():
    script = "import shopfloor, sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    heavy = {"numba", "numpy", "ortools", "pandas", "polars", "simpy", "service", "sqlalchemy", "xlsxwriter"}
    assert not heavy & set(loaded.split())
