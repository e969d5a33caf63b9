"""Times per piece, per hundred and as rates, however their titles are written."""

import pytest

from planning import Shop
from tests.order_tables import faults, read, routes

SHOP = Shop.parse({"machines": [{"id": "Saw"}]})
# With a cell of 6 and 50 pieces.
MINUTES = {
    300: "Run (min/pc); Run [min/pc]; Run {min/pc}; Run <min/pc>; Run\uff08min\uff0fpc\uff09; "
    "Run【min/pc】; Run min/pc; Minutes per piece; Min/Part; Time per piece (min); Run time (per "
    "piece); Run (min) (per pc); Run time each; run_min_per_unit; RunMinPerPiece; Cycle time; "
    "Std. time (min. / pc.); Run (min ea); Time/unit; Zeit pro Stück; Stückzeit; Stueckzeit "
    "[Min]; te; Zeit (min/Stk); Temps unitaire (mn); Temps par pièce; Tiempo por pieza; Tiempo "
    "(min/ud); Unit time; Effort (min/pc); Machine min/pc",
    5: "Cycle time (sec/pc); Cycle (s); CycleTimeSec; cycle_time_s; Sec/Part; Taktzeit in Sekunden; "
    "Temps de cycle (s)",
    18000: "Run (h/pc); Hrs/Part; Hours per unit; Stückzeit (Std); Horas por unidad",
    180: "Time (h/100); Run (hrs/100 pcs); Hours per 100; Run (hrs/C); Zeit (Std/100 Stk); Run (h per "
    "hundred)",
    18: "Run (h/1000); Run (hrs/1,000 pcs); Zeit (h/1.000 St)",
    3: "te (min/100); Run (min per 100 pieces)",
    500: "Rate (pcs/h); Pcs/Hr; Parts per hour; Output [units/hour]; PPH; Leistung (Stk/h); Cadence "
    "(pièces/heure); Piezas por hora; Qty per hour; Run rate (pcs/hr); Speed (pcs/h)",
    8.333: "Rate (pcs/min)",
    6: "Duration; Total time; Run (min/lot); Time per batch; Run time (total); Total run time; Dauer"
    " (Minuten); Time",
    360: "Duration (h); Total hours; Durée (heures); Duración (horas); Hours required; Duration "
    "[hh:mm]; Dauer in Std.",
}


@pytest.mark.parametrize(
    ("title", "minutes"),
    [(title, minutes) for minutes, titles in MINUTES.items() for title in titles.split("; ")],
)
def test_a_title_gives_the_unit_and_the_basis(title, minutes):
    assert routes(f"Order\tMachine\t{title}\tQty\nA\tSaw\t6\t50", SHOP) == {"A": f"Saw {minutes}"}


@pytest.mark.parametrize(
    "title",
    [
        "Time (days)",
        "Duration days",
        "Time (shifts)",
        "Run (min/m)",
        "Time (h/kg)",
        "Time (ZE)",
        "Time (m)",
        "Time (ms)",
    ],
)
def test_a_unit_that_is_not_understood_is_refused_until_one_is_stated(title):
    table = f"Order,Machine,{title}\nA,Saw,6"
    assert f'--column "time={title} (8 h)"' in faults(table, SHOP)[0]
    assert routes(table, SHOP, column=f"time={title} (8 h)") == {"A": "Saw 2880"}


@pytest.mark.parametrize(
    "title", ["Run Time", "Processing time (min)", "Std time", "Bearbeitungszeit", "Machine min"]
)
def test_a_plain_run_time_beside_a_quantity_is_asked_about(title):
    table = f"Order,Work center,{title},Qty\nA,Saw,6,50"
    assert f'give --column "per_unit={title}" or --column "time={title}"' in faults(table, SHOP)[0]
    assert routes(table, SHOP, column=f"per_unit={title}") == {"A": "Saw 300"}
    assert (
        routes(table, SHOP, column=f"time={title}")
        == routes(table.replace("50", "1"), SHOP)
        == {"A": "Saw 6"}
    )


def test_setup_and_piece_time_stay_apart():
    (job,) = read("Order,Op,Description,Machine,Setup (h),Run (s/pc),Qty\nA,0020,Cut,Saw,0.5,30,8", SHOP).jobs
    step = {"number": "0020", "name": "Cut", "times": {"Saw": 30}, "per_unit": 0.5}
    assert job.dump() == {"id": "A", "quantity": 8, "operations": [step]}
