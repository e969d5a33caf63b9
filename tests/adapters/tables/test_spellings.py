"""A table as people save or type it gives the same orders as a clean one."""

import pytest

from planning.model.orders import Job
from tests.order_tables import SHOP, faults, orders, read

CLEAN = "order,M11,M21,due\n007,1.5,1200,2027-03-15\nMüller,2,3,2027-04-03\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "dos end of file": CLEAN + "\x1a",
    "sep line": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "german": "Auftrag;M11;M21;Liefertermin\n007;1,5;1.200;15.03.2027\nMüller;2;3;03.04.27\n",
    "french": "order;M11;M21;due\n007;1,5;1\u202f200;15/03/2027\nMüller;2;3;3 avril 2027\n",
    "american": 'order,M11,M21,due\n007,1.5,"1,200",3/15/2027\nMüller,2,3,4/3/2027\n',
    "case and padding": CLEAN.replace("order,M11,M21,due", " Job No. , m11\xa0,M 21, DUE_DATE"),
    "reordered and extra": "due,x,M21,M11,order\n2027-03-15,,1200,1.5,007\n2027-04-03,,3,2,Müller",
    "title rows": "Order list, week 9\nOrder:,all\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "totals row": CLEAN + "Grand Total,3.5,1203,\n",
    "totals with no label": CLEAN + ",3.5,1203,\n",
    "totals with a year": CLEAN + "Total 2027,3.5,1203,\n",
    "subtotals": CLEAN.replace("Müller", "Week 11 Total,1.5,1200,\nMüller"),
    "two header rows": CLEAN.replace("order,M11,M21,due", "order,Calendering,Vulcanizing,due\n,M11,M21,"),
    "footer": CLEAN + "\nPrinted by the ERP system\n",
    "header on every page": CLEAN.replace("Müller", "order,M11,M21,due\nMüller"),
    "durations": CLEAN.replace("1.5", "1:30").replace(",2,", ",120 min,"),
    "units in the header": CLEAN.replace("M11", "M11 [min]").replace("1.5", "90").replace(",2,", ",120,"),
    "forced text": CLEAN.replace("007", '="007"'),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "midnight for a bare date": CLEAN.replace("-15", "-15 00:00:00").replace("04-03", "04-03T00:00"),
    "day numbers": CLEAN.replace("2027-03-15", "46461").replace("2027-04-03", "46480"),
    "compact dates": CLEAN.replace("2027-03-15", "20270315").replace("2027-04-03", "03-Apr-27"),
}


@pytest.mark.parametrize("way", SAVED)
def test_same_orders_as_the_clean_file(way):
    assert orders(SAVED[way]) == orders(CLEAN)


@pytest.mark.parametrize(
    ("name", "page"), [("Wałek-ś", "cp1250"), ("Заказ срочный", "cp1251"), ("Straße", "cp1252")]
)
def test_a_code_page_is_found_and_named(name, page):
    table = read(f"order,M11\n{name},1".encode(page))
    assert table.jobs[0].id == name
    assert page in table.notes[0] and "--encoding" in table.notes[0]


def test_a_stated_encoding_is_used_or_refused():
    assert orders("order,M11\nč,1".encode("cp1250"), encoding="cp1250")[0]["id"] == "č"
    assert "is not an encoding" in faults(CLEAN, encoding="zip")[0]
    assert faults(CLEAN.encode("cp1252"), encoding="utf-8")[0].startswith("line 3: is not utf-8")


def dues(*cells, shop=SHOP, **options):
    rows = "".join(f"J{number};1;{cell}\n" for number, cell in enumerate(cells))
    return [order["due"] for order in orders("order;M11;due\n" + rows, shop, **options)]


def test_an_ambiguous_date_is_refused_once_and_names_the_option():
    (fault,) = faults("order,M11,due\nA,1,03/04/2027\nB,1,05/04/2027")
    assert "3 April 2027 or 4 March 2027; give --date-order dmy or --date-order mdy" in fault
    assert dues("03/04/2027", date_order="mdy") == ["2027-03-04"]


def test_another_date_settles_the_order():
    assert dues("03/04/2027", "13/04/2027")[0] == "2027-04-03"
    assert dues("03/04/27", "04/13/27")[0] == "2027-03-04"
    assert dues("04/04/2027") == ["2027-04-04"]
    assert "some dates day first" in faults("order,M11,due\nA,1,13/04/2027\nB,1,04/13/2027")[0]


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        ("3/15/2027 2:30 PM", "2027-03-15T14:30:00"),
        ("Monday, March 15, 2027 12:05 am", "2027-03-15T00:05:00"),
        ("2027-03-15T06:00:00+02:00", "2027-03-15T06:00:00+02:00"),
        ("96,5", 96.5),
        ("-8", -8),
        ("3 days", 72),
    ],
)
def test_due_times(cell, due):
    assert dues(cell) == [due]


def test_a_due_time_of_24_00_is_not_moved_a_day():
    assert dues("2027-03-15 24:00") == ["2027-03-16T00:00:00"]


@pytest.mark.parametrize("cell", ["31/02/2027", "2027-13-01", "15/03", "14:00", "15-Mar", "2027-03-15 25:00"])
def test_what_is_no_date_is_refused(cell):
    assert "is not a date" in faults(f"order,M11,due\nA,1,{cell}")[0]


def test_a_day_number_that_could_be_minutes_names_the_options():
    shop = SHOP.model_copy(update={"time_unit": "minutes"})
    assert "--date-order for a day, or --time-unit" in faults("order,M11,due\nA,1,46461", shop)[0]
    assert dues(46461, shop=shop, time_unit="minutes") == [46461]
    assert dues(46461, shop=shop, date_order="dmy") == ["2027-03-15"]


def test_an_ambiguous_number_names_the_option():
    table = "order\tM11\nA\t1,250"
    assert "may be 1250 or 1.25; give --decimal" in faults(table)[0]
    assert orders(table, decimal="comma")[0]["operations"] == [{"times": {"M11": 1.25}}]
    assert orders(table, decimal="point")[0]["operations"] == [{"times": {"M11": 1250}}]
    assert "with the decimal mark '.'" in faults("order\tM11\nA\t1,5", decimal="point")[0]


def test_a_number_settled_by_the_delimiter_alone_is_noted():
    table = read("order;M11\nA;1,250")
    assert table.jobs[0].operations[0].times == {"M11": 1.25}
    assert "--decimal" in table.notes[0]


@pytest.mark.parametrize("cell", ["4711.0", "4711,00", "4,711", "4 711", "'4711"])
def test_an_order_number_formatted_as_a_number(cell):
    assert orders(f"order;M11\n{cell};1")[0]["id"] == "4711"


def test_order_numbers_with_a_suffix_stay_as_typed():
    assert [order["id"] for order in orders("order,M11\n1.0,1\n1.1,1\n1.10,1")] == ["1.0", "1.1", "1.10"]


def test_an_order_that_lost_its_zeros_is_still_the_shops_order():
    shop = SHOP.with_jobs([Job(id="007", product="Gürtel")])
    assert orders("order,M11\n7,1", shop)[0]["id"] == "007"
    assert [order["id"] for order in orders("order,M11\n7,1\n007,1", shop)] == ["7", "007"]


def test_an_order_whose_times_happen_to_be_sums_is_kept():
    assert len(orders("order,M11,M21\nA,1,1\nB,2,2\nC,3,3")) == 3


def test_a_family_takes_the_spelling_of_the_changeover_table():
    assert orders("order,M11,family\nA,1,ep")[0]["family"] == "EP"
