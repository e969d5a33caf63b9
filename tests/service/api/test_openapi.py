import subprocess
import sys

from tests.service.harness import press_shop


def test_schemathesis_finds_no_server_error(server, name, tmp_path):
    server.add_shop(name, press_shop())
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.shop" = "{name}"\n"query.time_limit" = 0\n"query.wait" = 0\n'
    )
    options = [
        *("--checks", "not_a_server_error,response_schema_conformance,content_type_conformance"),
        *(
            "--phases",
            "examples,fuzzing",
            "--max-examples",
            "12",
            "--seed",
            "1",
            "--generation-database",
            "none",
        ),
        # The stream never ends, and the others need the shop.
        *("--exclude-operation-id", "stream", "--exclude-operation-id", "delete_shop"),
        *("--suppress-health-check", "all"),
    ]
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis as main; main()", "run"]
    found = subprocess.run(
        [*command, f"{server.url}/openapi.json", *options], cwd=tmp_path, capture_output=True, text=True
    )
    assert found.returncode == 0, found.stdout + found.stderr
    assert server.metric("shopfloor_http_requests_total", route="/v1/shops/{shop}/quotes", method="POST") > 0
