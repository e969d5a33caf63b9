"""The forms in which a plan is handed out."""

from collections.abc import Callable
from typing import NamedTuple

from adapters.exports.gantt import plan_svg
from adapters.exports.report import plan_html
from adapters.exports.spreadsheets import plan_csv, plan_xlsx
from planning.model.problem import Problem
from planning.plans.plan import Plan


class Export(NamedTuple):
    """One form of a plan, and the function that writes it."""

    suffix: str
    media_type: str
    render: Callable[[Problem, Plan], bytes]


def _plan_json(shop: Problem, plan: Plan) -> bytes:
    return plan.model_dump_json(indent=2).encode() + b"\n"


EXPORTS = {
    "json": Export(".json", "application/json", _plan_json),
    "csv": Export(".csv", "text/csv; charset=utf-8", plan_csv),
    "xlsx": Export(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", plan_xlsx),
    "svg": Export(".svg", "image/svg+xml", plan_svg),
    "html": Export(".html", "text/html; charset=utf-8", plan_html),
}
