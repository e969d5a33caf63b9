"""The files that a new shop starts from."""

import json
from datetime import date, timedelta
from importlib.resources import files
from string import Template

from planning.model.shop import Shop


def shop_schema() -> str:
    """The JSON Schema with which an editor completes and checks a shop file."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Shop.model_json_schema()}
    return json.dumps(schema, indent=2) + "\n"


def starter_files(today: date) -> dict[str, str]:
    """Each file's text by its name. The orders fall due in the days after `today`."""
    templates = files("configs").joinpath("templates")
    days = {f"day{count}": today + timedelta(days=count) for count in range(14)}
    return {
        "shop.yaml": templates.joinpath("shop.yaml").read_text("utf-8"),
        "orders.csv": Template(templates.joinpath("orders.csv").read_text("utf-8")).substitute(days),
        "export.csv": Template(templates.joinpath("export.csv").read_text("utf-8")).substitute(days),
        "shop.schema.json": shop_schema(),
    }
