import json
import re
import subprocess
from pathlib import Path

import pytest

from planning import InputError
from service.settings import Settings
from tests.service.harness import press_shop

DOCKERFILE = (Path(__file__).parents[2] / "Dockerfile").read_text()


def test_the_variables_that_kubernetes_sets_for_a_service_are_not_ours(monkeypatch):
    monkeypatch.setenv("SHOPFLOOR_PORT", "tcp://127.0.0.1:80")
    monkeypatch.setenv("SHOPFLOOR_MQTT_PORT", "tcp://127.0.0.1:8883")
    assert (Settings.read().port, Settings.read().mqtt_port, Settings.read(port=81).port) == (8000, 1883, 81)
    monkeypatch.setenv("SHOPFLOOR_PORT", "eighty")
    with pytest.raises(InputError, match="SHOPFLOOR_PORT"):
        Settings.read()


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics"])
def test_probes_may_use_head(server, path):
    answer = server.http.head(path)
    assert (answer.status_code, answer.content) == (200, b"")


def test_a_stream_gives_its_place_before_its_first_event(server, name):
    path = server.add_shop(name, press_shop())
    server.http.post(f"{path}/events", json={"type": "machine_up", "machine": "P1"})
    with server.http.stream("GET", f"{path}/stream") as stream:
        place = next(line for line in stream.iter_lines() if line.startswith("id:")).removeprefix("id: ")
    server.http.post(f"{path}/events", json={"type": "machine_up", "machine": "P2"})
    with server.http.stream("GET", f"{path}/stream", headers={"Last-Event-ID": place}) as stream:
        missed = next(line for line in stream.iter_lines() if line.startswith("data:"))
    assert json.loads(missed.removeprefix("data:"))["machine"] == "P2"


@pytest.mark.parametrize(
    ("variables", "host"),
    [
        ({}, ""),
        ({"SHOPFLOOR_MQTT_PASSWORD": "secret"}, "0.0.0.0"),
        ({"SHOPFLOOR_MQTT_PASSWORD": "secret", "SHOPFLOOR_MQTT_HOST": "::1"}, "::1"),
    ],
)
def test_the_image_opens_its_broker_once_it_has_a_password(tmp_path, variables, host):
    (tmp_path / "shopfloor").write_text('#!/bin/sh\necho "$SHOPFLOOR_MQTT_HOST|$1|$2"')
    (tmp_path / "shopfloor").chmod(0o700)
    entrypoint = json.loads(re.search(r"^ENTRYPOINT (.*)", DOCKERFILE, re.MULTILINE)[1])
    said = subprocess.check_output([*entrypoint, "serve", "a b"], env={"PATH": str(tmp_path), **variables})
    assert said.decode() == f"{host}|serve|a b\n"
