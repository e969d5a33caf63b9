import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.programs import until
from tests.service.harness import order, press_shop


def assert_problem(response, status, *words):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    for word in words:
        assert word in response.json()["detail"]


def test_solve_stores_nothing(server):
    before = server.get("/v1/shops")
    plan = server.http.post("/v1/solve?method=rules", json=press_shop()).json()
    assert (plan["makespan"], len(plan["operations"])) == (22, 6)
    assert server.get("/v1/shops") == before


def test_solve_takes_yaml_and_an_empty_order_book(server):
    plan = server.http.post("/v1/solve", content="machines: [{id: M}]").json()
    assert (plan["value"], plan["operations"], plan["optimal"]) == (0, [], True)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (json.dumps(press_shop(jobs=[{"id": "J", "operations": [{"times": {"X9": 1}}]}])), ["jobs[J]", "X9"]),
        (json.dumps(press_shop(jobs=[order("J"), order("J")])), ["duplicate id 'J'"]),
        (json.dumps(press_shop(jobs=[order("J", release=1e14)])), ["year 9999"]),
        ('{"machines": [{"id": ".."}]}', ["machines", "URL"]),
        (
            '{"machines": [{"id": "M"}], "jobs": [{"id": "J", "operations": [{"times": {"M": NaN}}]}]}',
            ["finite"],
        ),
        ('{"machines": [', ["line 1"]),
        ("[" * 5000, ["nested"]),
        ('{"machines": [{"id": "\\ud800"}]}', ["machines"]),
    ],
    ids=range(8),
)
def test_a_bad_shop_is_refused_and_not_stored(server, name, body, words):
    assert_problem(server.http.put(f"/v1/shops/{name}", content=body), 422, *words)
    assert_problem(server.http.get(f"/v1/shops/{name}"), 404)


def test_other_errors_are_problems_too(server):
    assert_problem(server.http.put("/v1/shops/a%23b", json=press_shop()), 422, "topic")
    assert_problem(server.http.post("/v1/solve?method=sptt", json=press_shop()), 422, "did you mean 'spt'")
    assert_problem(server.http.post("/v1/solve?time_limit=601", json=press_shop()), 422, "time_limit")
    assert_problem(server.http.get("/v1/nothing"), 404)
    assert_problem(server.http.delete("/v1/solve"), 405)


def test_a_large_request_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2]))) as line:
        line.sendall(b"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nContent-Length: 40000000\r\n\r\n")
        assert line.recv(100).startswith(b"HTTP/1.1 413")
    assert_problem(server.http.post("/v1/solve", content=iter([b" " * 2**20] * 33)), 413, "32 MiB")


def test_a_new_shop_has_a_plan_at_once(server, name):
    assert server.http.put(f"/v1/shops/{name}", json=press_shop()).status_code == 201
    plan = server.get(f"/v1/shops/{name}/plans/current")
    assert (plan["id"], plan["reason"], plan["makespan"]) == (1, "first plan", 22)
    assert plan["operations"][0]["start_at"]
    assert name in [shop["id"] for shop in server.get("/v1/shops")["items"]]


def test_a_shop_can_be_put_back_as_it_was_got(server, name):
    path = server.add_shop(name, press_shop())
    assert server.http.put(path, json=server.get(path)).status_code == 200
    assert server.settled(path)["plan"]["id"] == 1


def test_new_settings_bring_a_new_plan_but_the_time_axis_is_fixed(server, name):
    path, shop = server.add_shop(name, press_shop()), press_shop()
    assert_problem(server.http.put(path, json=shop | {"time_unit": "minutes"}), 409, "time_unit")
    assert_problem(
        server.http.put(path, json=shop | {"machines": shop["machines"][:1], "jobs": []}), 422, "press"
    )
    shop["machines"].append({"id": "P3", "group": "press"})
    assert server.http.put(path, json=shop).status_code == 200
    assert server.settled(path)["plan"]["reason"] == "settings changed"
    assert len(server.get(f"{path}/kpis")["machines"]) == 4


def test_orders_are_all_or_nothing(server, name):
    orders = f"{server.add_shop(name, press_shop(1))}/orders"
    bad = {"id": "B", "operations": [{"group": "prss", "time": 1}]}
    assert_problem(server.http.post(orders, json=[order("A"), bad]), 422, "jobs[B]", "did you mean 'press'")
    assert [item["id"] for item in server.items(orders)] == ["J1"]


def test_json_orders_are_known_without_a_content_type_even_in_utf_16(server, name):
    orders = f"{server.add_shop(name, press_shop(0))}/orders"
    assert server.http.post(orders, content=json.dumps([order("A")]).encode("utf-16")).json()["added"] == [
        "A"
    ]


def test_a_table_adds_updates_and_leaves_begun_work_alone(server, name):
    path = server.add_shop(name, press_shop(0))

    def upload(hours):
        table = f"Order;C1;P1;Customer\n007;1,5;{hours};Acme\n008;2;{hours};Zenith\n"
        return server.http.post(f"{path}/orders", files={"file": ("orders.csv", table)}).json()

    first = upload(9)
    assert first["added"] == ["007", "008"]
    assert "Customer" in " ".join(first["notes"])
    assert upload(9)["unchanged"] == ["007", "008"]
    server.http.post(f"{path}/events", json={"type": "operation_started", "machine": "C1", "job": "007"})
    changed = upload(11)
    assert (changed["begun"], changed["updated"]) == (["007"], ["008"])
    assert [item["operations"][1]["times"] for item in server.items(f"{path}/orders")] == [
        {"P1": 9},
        {"P1": 11},
    ]


def test_table_faults_come_all_at_once_and_name_the_query_option(server, name):
    orders = f"{server.add_shop(name, press_shop(0))}/orders"
    response = server.http.post(
        orders, content="order,C1,P1\nA,x,1\nB,1,-2\n", headers={"content-type": "text/csv"}
    )
    assert len(response.json()["errors"]) == 2
    ambiguous = "order,C1,P1,due\nA,1,1,03/04/2037\n"
    assert_problem(server.http.post(orders, content=ambiguous), 422, "date_order=")
    assert server.http.post(f"{orders}?date_order=dmy", content=ambiguous).json()["added"] == ["A"]
    assert server.get(f"{orders}/A")["due_at"] == "2037-04-04T00:00:00Z"


def test_hold_release_and_delete(server, name):
    path = server.add_shop(name, press_shop())
    assert (
        server.http.patch(f"{path}/orders/J2", json={"hold": True, "hold_reason": "no cord"}).json()["status"]
        == "held"
    )
    assert server.settled(path)["plan"]["reason"] == "order J2 held"
    assert server.get(f"{path}/plans/current")["left_out"] == [{"job": "J2", "reason": "on hold: no cord"}]
    server.http.patch(f"{path}/orders/J2", json={"hold": None})
    assert server.settled(path)["plan"]["orders"] == 3

    server.http.post(f"{path}/events", json={"type": "operation_started", "machine": "C1", "job": "J1"})
    assert_problem(server.http.delete(f"{path}/orders/J1"), 409, "is on C1")
    assert_problem(server.http.patch(f"{path}/orders/J1", json={"quantity": 2}), 409, "has begun")
    assert server.http.delete(f"{path}/orders/J3").status_code == 204
    assert_problem(server.http.get(f"{path}/orders/J3"), 404)
    server.settled(path)
    assert server.get(f"{path}/plans/current/changes")["removed"] == ["J3"]


def test_lists_come_in_pages(server, name):
    orders = f"{server.add_shop(name, press_shop(5))}/orders"
    first = server.get(orders, limit=3)
    second = server.get(orders, limit=3, after=first["next"])
    assert [item["id"] for item in first["items"] + second["items"]] == ["J1", "J2", "J3", "J4", "J5"]
    assert second["next"] is None


def test_an_idempotency_key_gives_one_plan(server, name):
    plans = f"{server.add_shop(name, press_shop())}/plans"

    def replan(key, **body):
        return server.http.post(plans, json=body, headers={"Idempotency-Key": key})

    with ThreadPoolExecutor(4) as threads:
        assert {response.json()["id"] for response in threads.map(replan, "kkkk")} == {2}
    assert (replan("k").json()["id"], replan("other").json()["id"]) == (2, 3)
    assert_problem(replan("k", method="spt"), 422, "Idempotency-Key")
    assert [plan["id"] for plan in server.items(plans)] == [1, 2, 3]


def test_a_stored_plan_never_changes_and_comes_in_every_format(server, name):
    path = server.add_shop(name, press_shop())
    first = server.get(f"{path}/plans/1")
    assert server.http.post(f"{path}/plans?method=lpt").json()["method"] == "lpt"
    assert server.get(f"{path}/plans/1") == first
    assert "J1" in server.http.get(f"{path}/plans/1.csv").text
    assert server.http.get(f"{path}/plans/current?format=xlsx").content.startswith(b"PK")
    assert "<svg" in server.http.get(f"{path}/plans/1", headers={"Accept": "image/svg+xml"}).text
    assert "script-src" not in server.http.get(f"{path}/plans/1.html").headers["content-security-policy"]
    assert_problem(server.http.get(f"{path}/plans/99"), 404)


def test_a_method_of_the_wrong_shape_says_so(server, name):
    path = server.add_shop(name, press_shop())
    assert_problem(server.http.post(f"{path}/plans", json={"method": "neh"}), 422, "flow shop")
    assert server.settled(path)["replan_error"] is None


def test_the_stream_catches_up_and_then_follows(server, name):
    path = server.add_shop(name, press_shop())
    server.http.post(
        f"{path}/events", json=[{"type": "machine_up", "machine": machine} for machine in ("P1", "P2")]
    )
    with server.http.stream("GET", f"{path}/stream", headers={"Last-Event-ID": "1"}) as stream:
        events = (json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: "))
        assert next(events)["machine"] == "P2"
        server.http.post(f"{path}/events", json={"type": "machine_up", "machine": "C1"})
        assert next(events)["seq"] == 3


def test_metrics_follow_the_floor_and_hold_no_order_ids(server, name):
    path = server.add_shop(name, press_shop(jobs=[order("secret-order", due=1)]))
    events = [
        {"type": "operation_finished", "machine": "C1", "job": "secret-order"},
        {"type": "machine_down", "machine": "P1"},
    ]
    server.http.post(f"{path}/events", json=events)
    server.get(f"{path}/orders/secret-order")
    assert server.metric("shopfloor_machine_state", shop=name, machine="P1", state="down") == 1
    assert server.metric("shopfloor_operations_completed_total", shop=name, machine="C1") == 1
    assert server.metric("shopfloor_work_in_progress_orders", shop=name) == 1
    assert server.metric("shopfloor_orders_at_risk", shop=name) == 1
    assert (
        server.metric("shopfloor_http_requests_total", route="/v1/shops/{shop}/orders/{id}", status="200")
        >= 1
    )
    assert "secret-order" not in server.http.get("/metrics").text


def test_what_if_runs_leave_the_shop_alone(server, name):
    shop = press_shop(jobs=[order("J1", due=13), order("J2", due=500)], replanning={"method": "rules"})
    shop["machines"][1] |= {"variation": 0.3}
    path = server.add_shop(name, shop)
    risk = server.http.post(f"{path}/simulations", json={"replications": 50}).json()
    assert (risk["status"], risk["result"]["replications"]) == ("done", 50)
    assert server.get(f"{path}/simulations/{risk['id']}") == risk
    quote = server.http.post(f"{path}/quotes", json={"order": order("new"), "replications": 20}).json()
    assert quote["result"]["promise"] >= 12
    assert_problem(server.http.post(f"{path}/quotes", json={"order": order("J1")}), 422, "already")
    state = server.get(f"{path}/state")
    assert (state["seq"], len(server.items(f"{path}/orders"))) == (0, 2)


def test_a_long_run_shows_progress_and_can_be_cancelled(server, name):
    shop = press_shop(20)
    shop["machines"][1] |= {"variation": 0.3}
    started = server.http.post(
        f"{server.add_shop(name, shop)}/simulations?wait=0", json={"replications": 50_000}
    )
    assert started.status_code == 202
    until(lambda: server.get(started.headers["location"])["progress"] > 0)
    server.http.delete(started.headers["location"])
    until(lambda: server.get(started.headers["location"])["status"] == "cancelled")


def test_comparing_methods(server, name):
    comparison = server.http.post(f"{server.add_shop(name, press_shop())}/compare?time_limit=0.1").json()
    assert {"spt", "belting-ensemble"} <= {result["method"] for result in comparison["methods"]}
