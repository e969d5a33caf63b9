"""How long order tables take to read, in each form and file type, and how that grows with their length."""

import csv
import io
import random
from datetime import date, timedelta
from time import process_time
from timeit import repeat

from xlsxwriter import Workbook

from adapters.files.loading import load_shop
from adapters.tables.reader import read_orders
from planning import Shop

ROWS = 50_000
TARGET_SECONDS = 3
# Four times the rows would take sixteen times as long if the growth were quadratic.
TARGET_GROWTH = 5

MACHINES = [machine.dump() for machine in load_shop("belting").machines]
PRODUCTS = [{"id": f"P{n}", "operations": [{"group": "calendering", "per_unit": 0.1}]} for n in range(200)]
SHOP = Shop.parse({"time_unit": "hours", "machines": MACHINES, "products": PRODUCTS})
NAMES = [machine.id for machine in SHOP.machines]
ERP_TITLES = [
    *("Work Order", "Customer", "Part", "Qty", "Due Date", "Op", "Description", "Work Center"),
    *("Setup (min)", "Run (min/pc)", "Qty Complete", "Status"),
]


def erp_row(number, rng, due):
    """Five steps an order. In every fourth order the first is complete and the second begun."""
    order, step = divmod(number, 5)
    quantity = 10 + order % 490
    made = (quantity, quantity // 2, 0, 0, 0)[step] if order % 4 == 0 else 0
    status = "Complete" if made == quantity else "Released"
    whose = [f"WH/MO/{order:05}", f"Customer {order % 300}", f"P-{order % 2000}", quantity, due]
    times = [rng.randint(0, 120), rng.randint(1, 3000) / 100]
    return [*whose, f"{step + 1:03}0", f"Work {step}", rng.choice(NAMES), *times, made, status]


def table(form, count):
    """Times have two decimals, so few cells are alike."""
    rng = random.Random(0)

    def hours():
        return rng.randint(100, 9000) / 100

    def due(order):
        return date(2027, 1, 1) + timedelta(days=order % 365)

    if form == "wide":
        rows = ([f"A-{n}", *(hours() for _ in NAMES), due(n)] for n in range(count))
        return [["order", *NAMES, "due"], *rows]
    if form == "long":
        rows = ([f"A-{n // 4}", n % 4 + 1, rng.choice(NAMES), hours(), due(n // 4)] for n in range(count))
        return [["order", "step", "machine", "time", "due"], *rows]
    if form == "erp":
        return [ERP_TITLES, *(erp_row(n, rng, due(n // 5)) for n in range(count))]
    rows = ([f"A-{n}", f"P{n % 200}", rng.randint(1, 5000), due(n)] for n in range(count))
    return [["order", "product", "quantity", "due"], *rows]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(rows):
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return data.getvalue()


def seconds(data):
    return min(repeat(lambda: read_orders(data, SHOP), "gc.enable()", process_time, repeat=3, number=1))


def main():
    print(f"CPU seconds, best of 3. Targets: {TARGET_SECONDS} s, and a growth under {TARGET_GROWTH}")
    print(f"{'table':14}{ROWS // 4:>8,}{ROWS:>8,}  growth")
    for form in ("wide", "long", "product", "erp"):
        for kind, save in (("csv", as_csv), ("xlsx", as_xlsx)):
            quarter, whole = (seconds(save(table(form, count))) for count in (ROWS // 4, ROWS))
            verdict = "met" if whole < min(TARGET_SECONDS, quarter * TARGET_GROWTH) else "MISSED"
            print(f"{form:8}{kind:6}{quarter:8.2f}{whole:8.2f}{whole / quarter:8.1f}  {verdict}")


if __name__ == "__main__":
    main()
