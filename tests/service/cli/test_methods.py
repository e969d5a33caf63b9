import json

from typer.testing import CliRunner

from planning import METHODS
from service.cli import app


def run(*arguments):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_methods_stand_under_their_shape():
    blocks = {block.partition(":")[0]: block for block in run("methods").split("\n\n")}
    for name, method in METHODS.items():
        assert f"\n  {name} " in blocks[method.shape.name.capitalize()]


def test_methods_as_json():
    shapes = {method["name"]: method["shape"] for method in json.loads(run("methods", "--json"))}
    assert shapes.keys() == METHODS.keys()
    assert shapes["neh"] == "flow shop"


def test_compare_prints_value_gap_and_time():
    lines = map(str.split, run("plan", "belting", "--compare", "--time-limit", "0").splitlines())
    rows = {line[0]: line[1:] for line in lines if line}
    assert rows["method"] == ["value", "gap", "seconds"]
    assert rows["belting-ensemble"][0] == "102"
    assert rows["belting-ensemble"][1].endswith("%")
