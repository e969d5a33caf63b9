"""A plan as a file, and as a picture. The exports load on first use, to keep the import quick."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from planning.errors import InputError
from shopfloor.arguments import require_fit, shop_and_plan
from shopfloor.reading import FilePath, PlanLike, ShopLike


@dataclass(frozen=True)
class Chart:
    """A picture that draws itself in a notebook."""

    svg: str = field(repr=False)
    """The whole SVG document. It has no scripts, and loads nothing."""

    def _repr_svg_(self) -> str:
        return self.svg


def gantt(shop: ShopLike, plan: PlanLike) -> Chart:
    """The plan's Gantt chart."""
    from adapters.exports.gantt import plan_svg

    shop, plan = shop_and_plan(shop, plan)
    require_fit(shop, plan)
    return Chart(plan_svg(shop, plan).decode())


def write(shop: ShopLike, plan: PlanLike, path: FilePath) -> None:
    """Write the plan in the format that the path ends in: .json, .csv, .xlsx, .svg or .html."""
    from adapters.exports.files import require_writable, write_plan

    if not isinstance(path, str | PathLike):
        raise InputError.at("path", f"should be a file's name, not {type(path).__name__}")
    sources = [Path(source) for source in (shop, plan) if isinstance(source, str | PathLike)]
    require_writable(Path(path), sources, "path")
    shop, plan = shop_and_plan(shop, plan)
    require_fit(shop, plan)
    write_plan(Path(path), shop, plan)
