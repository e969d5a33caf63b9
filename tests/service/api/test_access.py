import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor, as_completed

import httpx
import pytest

from tests.programs import Mosquitto, require
from tests.service.harness import PREFIX, Watcher, hard_shop, press_shop, run

FREE_PORTS = ("--port", 0, "--mqtt-port", 0)


def test_tokens_and_the_embedded_brokers_password(serve):
    secrets = {
        "SHOPFLOOR_API_TOKEN": "write-secret",
        "SHOPFLOOR_READ_TOKEN": "read-secret",
        "SHOPFLOOR_MQTT_PASSWORD": 'mq"secret',
    }
    server = serve("--mqtt-username", "plc", "--log-format", "json", "--log-level", "debug", **secrets)
    path = server.add_shop("plant", press_shop())

    def status(method, where, token=None):
        headers = {"Authorization": f"Bearer {token}".encode()} if token else {}
        return httpx.request(method, server.url + where, headers=headers, trust_env=False).status_code

    for guarded in (path, "/metrics", "/openapi.json", f"{path}/stream", "/static/%2e%2e/wiring.py"):
        assert status("GET", guarded) == status("GET", guarded, "wröng") in (401, 404)
    assert [status("GET", free) for free in ("/", "/docs", "/healthz", "/readyz")] == [200] * 4
    assert [status("GET", "/metrics", "read-secret"), status("DELETE", path, "read-secret")] == [200, 403]
    assert status("GET", "/metrics") == 401

    with Watcher(server.mqtt_port, f"{PREFIX}/status", login=("plc", 'mq"secret')) as watcher:
        assert watcher.latest(f"{PREFIX}/status") == "online"
    stranger = run("simulate", "belting", "--mqtt", f"mqtt://plc:wrong@127.0.0.1:{server.mqtt_port}")
    assert (stranger.returncode, "no connection" in stranger.stderr) == (1, True)

    assert "secret" not in server.log
    lines = [json.loads(line) for line in server.log.splitlines() if line.startswith("{")]
    assert {"message": "new plan", "shop": "plant", "level": "info"}.items() <= next(
        x for x in lines if "plan" in x
    ).items()


def test_without_a_token_foreign_hosts_and_origins_are_refused(server):
    def status(**headers):
        return server.http.get("/v1/shops", headers=headers).status_code

    assert [status(), status(Host="localhost:1"), status(Origin=server.url)] == [200] * 3
    assert [status(Host="shop.example"), status(Origin="http://shop.example"), status(Origin="null")] == [
        403
    ] * 3


@pytest.mark.parametrize(
    ("flag", "remedy"), [("--host", "SHOPFLOOR_API_TOKEN"), ("--mqtt-host", "SHOPFLOOR_MQTT_PASSWORD")]
)
def test_listening_beyond_loopback_needs_credentials(tmp_path, flag, remedy):
    refused = run("serve", *FREE_PORTS, flag, "0.0.0.0", cwd=tmp_path)
    assert (refused.returncode, remedy in refused.stderr, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("flag", ["--port", "--mqtt-port"])
def test_a_port_in_use_names_its_flag(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = run("serve", *FREE_PORTS, flag, port, cwd=tmp_path)
    assert (refused.returncode, refused.stderr) == (
        1,
        f"error: port {port} is in use; choose another with {flag}\n",
    )


def test_tls_with_a_client_certificate_and_a_password(serve, tmp_path):
    def openssl(name, *options):
        key = [
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:prime256v1",
            "-nodes",
            "-keyout",
            f"{name}.key",
        ]
        command = [
            require("openssl"),
            "req",
            "-x509",
            *key,
            "-subj",
            f"/CN={name}",
            "-out",
            f"{name}.pem",
            *options,
        ]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    openssl("ca", "-addext", "keyUsage=keyCertSign")
    for party in ("broker", "client"):
        signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
        openssl(party, *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    subprocess.run(
        [require("mosquitto_passwd"), "-b", "-c", tmp_path / "passwords", "plc", "right-secret"], check=True
    )
    files = {
        "cafile": "ca.pem",
        "certfile": "broker.pem",
        "keyfile": "broker.key",
        "password_file": "passwords",
    }
    settings = [f"{setting} {tmp_path / file}" for setting, file in files.items()]
    certificate = ["--mqtt-cert-file", "client.pem", "--mqtt-key-file", "client.key"]

    with Mosquitto(tmp_path, *settings, "require_certificate true") as broker:
        url = f"mqtts://plc:{{}}@127.0.0.1:{broker.port}".format
        trusting = [*certificate, "--mqtt-ca-file", "ca.pem"]
        wrong = run("serve", *FREE_PORTS, "--mqtt", url("wrong-secret"), *trusting, cwd=tmp_path)
        assert (wrong.returncode, "refused the user name or password" in wrong.stderr) == (1, True)
        untrusted = run("serve", *FREE_PORTS, "--mqtt", url("right-secret"), *certificate, cwd=tmp_path)
        assert (untrusted.returncode, "not trusted" in untrusted.stderr) == (1, True)

        server = serve("--mqtt", url("right-secret"), *trusting)
        server.add_shop("plant", press_shop())
        tls = {
            "ca_certs": tmp_path / "ca.pem",
            "certfile": tmp_path / "client.pem",
            "keyfile": tmp_path / "client.key",
        }
        with Watcher(broker.port, f"{PREFIX}/#", login=("plc", "right-secret"), tls=tls) as watcher:
            watcher.send(f"{PREFIX}/plant/feed/P1", {"type": "machine_down"})
            assert watcher.latest(f"{PREFIX}/plant/events/P1")["type"] == "machine_down"
    assert "secret" not in wrong.stderr + untrusted.stderr + server.log


def test_too_many_solves_get_429_and_a_stop_answers_the_rest(serve):
    server = serve()
    with ThreadPoolExecutor(11) as threads:
        asked = [
            threads.submit(server.http.post, "/v1/solve?time_limit=600", json=hard_shop()) for _ in range(11)
        ]
        refused = next(as_completed(asked)).result()
        assert (refused.status_code, "retry-after" in refused.headers) == (429, True)
        assert server.http.get("/healthz").status_code == 200
        server.process.terminate()
        assert sorted(answer.result().status_code for answer in asked) == [200] * 10 + [429]
