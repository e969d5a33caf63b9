"""`shopfloor sync`, and a plant's first two days with nothing but its exports."""

import json
import random
import signal
import subprocess

from tests.programs import until
from tests.service.harness import SHOPFLOOR, environment, run

MACHINES = ["Saw", "Lathe", "Mill", "Press #2", "Grinder", "Paint/Dry"]
HEAD = "Order,Customer,Op,Description,Machine,Setup Time (min),Run Time (min/pc),Qty,Due Date\n"


def rows_of(numbers):
    """By order and step: the export's row, and the minutes that it stands for."""
    rows = {}
    for number in numbers:
        rng, order = random.Random(number), f"WH/MO/{number:05}"
        quantity, due = rng.randint(5, 60), f"2090-03-{rng.randint(1, 28):02}"
        for step, machine in enumerate(rng.sample(MACHINES, 3), 1):
            setup, piece = rng.randint(5, 40), rng.randint(1, 4)
            cells = (order, f"Firm {number % 7}", f"{step * 10:04}", f"Work {step}", machine, setup, piece)
            rows[order, step] = ",".join(map(str, (*cells, quantity, due))) + "\n", setup + piece * quantity
    return rows


def write(path, rows):
    path.write_text(HEAD + "".join(row for row, _ in rows.values()))
    return path


def waiting(server, path):
    operations = server.http.post(f"{path}/plans?time_limit=0").json()["operations"]
    return {
        (op["job"], op["step"]): round(op["end"] - op["start"]) for op in operations if "status" not in op
    }


def test_an_export_is_served_planned_worked_on_and_synced_with_the_next_days(serve, tmp_path):
    monday = rows_of(range(300))
    export = write(tmp_path / "plant.csv", monday)
    server, path = serve(export), "/v1/shops/plant"
    until(lambda: server.get(f"{path}/state")["plan"])
    assert waiting(server, path) == {key: minutes for key, (_, minutes) in monday.items()}

    broker = f"mqtt://127.0.0.1:{server.mqtt_port}"
    command = [*SHOPFLOOR, "simulate", export, "--mqtt", broker, "--speed", "60000"]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL) as floor:
        try:
            until(lambda: server.get(f"{path}/kpis")["operations_completed"] >= 40, 90)
        finally:
            floor.send_signal(signal.SIGINT)
    worked = server.get(f"{path}/actuals")["operations"]
    booked = {(stint["job"], stint["step"]) for stint in worked if stint["end_at"]}
    begun = {(stint["job"], stint["step"]) for stint in worked}

    # The ERP has booked only half of the finished steps. Five untouched orders are gone, and twenty new.
    lagging = set(sorted(booked)[::2])
    gone = sorted({order for order, _ in monday} - {order for order, _ in begun})[:5]
    tuesday = {key: row for key, row in monday.items() if key not in booked - lagging and key[0] not in gone}
    tuesday |= rows_of(range(300, 320))
    synced = run("sync", "plant", write(tmp_path / "tuesday.csv", tuesday), "--url", server.url, "--json")
    assert synced.returncode == 0, synced.stderr
    answer = json.loads(synced.stdout)
    assert (sorted(answer["closed"]), len(answer["added"])) == (gone, 20)

    planned = waiting(server, path)
    # The floor's last reports may have been on their way while its work was read above.
    begun = {(stint["job"], stint["step"]) for stint in server.get(f"{path}/actuals")["operations"]}
    assert planned == {key: minutes for key, (_, minutes) in tuesday.items() if key not in begun}
    first = server.get(f"{path}/dispatch/Press%20%232")["operations"][0]
    assert (first["number"], first["info"]["Customer"][:4]) == (f"{first['step'] * 10:04}", "Firm")
    assert server.get(f"{path}/state")["rejected"] == 0


def test_the_command_previews_and_asks_before_it_closes_most_orders(serve, tmp_path):
    server = serve(write(tmp_path / "plant.csv", rows_of(range(12))))
    short = write(tmp_path / "short.csv", rows_of(range(2)))

    def sync(*flags, file=short):
        return run("sync", "plant", file, *flags, SHOPFLOOR_URL=server.url)

    preview = sync("--dry-run").stdout
    assert all(words in preview for words in ("nothing is stored", "10 closed: WH/MO/00002", "--confirm"))
    refused = sync()
    assert (refused.returncode, refused.stderr.strip()[-14:]) == (2, "with --confirm")
    assert sync(file=tmp_path / "missing.csv").returncode == 2
    assert sync("--confirm", "--remember", "--column", "ignore=Customer").returncode == 0
    assert server.get("/v1/shops/plant/kpis")["orders_open"] == 2
    assert server.get("/v1/shops/plant")["tables"] == {"column": ["ignore=Customer"]}
