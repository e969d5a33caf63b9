"""One self-contained HTML page: an overview, then a list for each machine and resource on its own paper."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import zip_longest

from adapters.exports.downtime import Interval
from adapters.exports.gantt import Gantt
from adapters.exports.lanes import Lane
from adapters.exports.svg import STYLE, picture
from adapters.exports.view import PlanView, Table
from planning.model.problem import Problem
from planning.plans.plan import Plan, PlannedOperation

# What fits under a heading on a landscape page, A4 or Letter.
_CHART_HEIGHT_A_PAGE = 660
_MOST_CHART_PAGES = 24
_BARS_ABOVE_A_LIST = 25
_ROWS_A_PAGE = 30
_NUMERIC = {
    "Step",
    "Quantity",
    "Made",
    "How many",
    "Changeover",
    "Late",
    "Operations",
    "Work",
    "Changeovers",
    "Share of open time",
}
_STYLE = """
@page{size:landscape;margin:11mm 12mm 13mm;
 @bottom-right{content:counter(page) " / " counter(pages);font:9px Helvetica,Arial,sans-serif;color:#55606e}}
*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}
body{font:13px/1.35 Helvetica,Arial,sans-serif;color:#1c2430;background:#fff;max-width:1140px;margin:0 auto;
 padding:20px;overflow-wrap:anywhere}
header{display:flex;justify-content:space-between;align-items:baseline;gap:24px;
 border-bottom:2px solid #1c2430;padding-bottom:4px;margin-bottom:10px}
h1,h2{font-size:22px;margin:0}
h3{font-size:15px;margin:14px 0 4px;break-after:avoid}
header p{margin:0;color:#55606e;text-align:right}
section{margin-top:44px}
nav{margin:0 0 10px;display:flex;flex-wrap:wrap;gap:2px 14px}
a{color:#1a5fb4}
dl{display:flex;flex-wrap:wrap;gap:6px 36px;margin:0 0 10px}
dt{color:#55606e;font-size:11px}
dd{margin:0;font-size:16px;font-weight:700}
svg.gantt{display:block;width:100%;height:auto;break-inside:avoid}
table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
th,td{padding:4px 8px;text-align:left;border-bottom:1px solid #d5dae1;overflow-wrap:break-word}
th{background:#e8ecf1;font-size:11.5px}
tr{break-inside:avoid}
td:first-child{font-weight:700}
tr.continued td{border-bottom:0;padding-bottom:0}
tr.continued{break-after:avoid}
td.remark{font-weight:400;font-size:10.5px;color:#55606e;padding:0 8px 3px 25px}
.number{text-align:right}
.overdue{color:#b3261e;font-weight:700}
.owner{background:none;border:0;color:#55606e;padding:0 8px 2px;font-weight:400}
.swatch,.box{display:inline-block;width:11px;height:11px;border:1px solid #55606e;vertical-align:-1px}
.swatch{margin-right:6px}
.box{width:13px;height:13px}
@media print{body{padding:0;max-width:none;font-size:11.5px}nav{display:none}
 .long{columns:2;column-gap:24px;column-fill:auto}
 section{margin:0;break-before:page}th,td{padding:2px 8px}}
@media screen{.owner{display:none}}
"""


def plan_html(shop: Problem, plan: Plan) -> bytes:
    """The report for a browser and a printer."""
    report = _HtmlReport(PlanView(shop, plan))
    return "\n".join(report.parts()).encode()


class _HtmlReport:
    def __init__(self, view: PlanView) -> None:
        self._view = view
        self._chart = Gantt(view)
        lanes, self._lanes_a_page = view.lanes, _CHART_HEIGHT_A_PAGE // self._chart.lane_height - 3
        self._sheets = [lanes[n : n + self._lanes_a_page] for n in range(0, len(lanes), self._lanes_a_page)]
        """The lanes, in lots that fit one chart on a page."""

    def parts(self) -> Iterator[str]:
        view = self._view
        yield '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        yield '<meta name="viewport" content="width=device-width,initial-scale=1">'
        yield f"<title>Plan for {escape(view.name)}</title><style>{_STYLE}{STYLE}</style></head><body>"
        yield self._heading(f"Plan for {view.name}", "h1")
        links = (
            f'<a href="#{kind}-{number}">{escape(name)}</a>'
            for kind, queues in (("machine", view.queues), ("resource", view.resource_queues))
            for number, name in enumerate(queues, 1)
        )
        yield f'<nav><a href="#orders">Orders</a>{"".join(links)}</nav>'
        yield from self._overview()
        yield from self._close_ups()
        yield from self._orders()
        for number, machine in enumerate(view.queues, 1):
            yield f'<section id="machine-{number}">'
            lanes, title = [view.machine_lanes[machine]], view.machine_title(machine)
            yield from self._list(title, lanes, view.queues[machine], view.dispatch_table(machine))
            yield "</section>"
        for number, (resource, queue) in enumerate(view.resource_queues.items(), 1):
            yield f'<section id="resource-{number}">'
            lanes = view.resource_lanes[resource][: self._lanes_a_page]
            yield from self._list(resource, lanes, queue, view.resource_table(resource))
            yield "</section>"
        yield "</body></html>\n"

    def _heading(self, title: str, tag: str = "h2") -> str:
        context = self._view.period() if tag == "h1" else f"{self._view.name} · {self._view.period()}"
        return f"<header><{tag}>{escape(title)}</{tag}><p>{escape(context)}</p></header>"

    def _svg(self, lanes: Sequence[Lane], periods: Sequence[Interval]) -> str:
        names = ", ".join(dict.fromkeys(lane.owner for lane in lanes))
        return picture(*self._chart.drawing(lanes, periods), f"Gantt chart of {names}")

    def _overview(self) -> Iterator[str]:
        view = self._view
        figures = [("Size", view.size()), *view.figures()]
        entries = (f"<div><dt>{name}</dt><dd>{escape(text)}</dd></div>" for name, text in figures)
        yield f"<dl>{''.join(entries)}</dl>"
        whole = self._chart.extent(view.lanes)
        for lanes in self._sheets:
            yield self._svg(lanes, [whole])
        titles = ["Machine", "Operations", "Work", "Changeovers", "Share of open time"]
        rows = [[name, *self._load([lane], [lane])] for name, lane in view.machine_lanes.items()]
        yield from self._table(Table(titles, rows).without_empty_columns())
        if view.resource_lanes:
            units_of = self._chart.downtime.units_of
            rows = [[name, *self._load(used, units_of(name))] for name, used in view.resource_lanes.items()]
            yield "<h3>People and tools</h3>"
            yield from self._table(Table(["Resource", *titles[1:]], rows).without_empty_columns())

    def _load(self, used: list[Lane], there: list[Lane]) -> list[str]:
        """The work on the `used` lanes, also as a share of the open time of all that are `there`."""
        view, open_time = self._view, self._chart.downtime.open_time
        queue = {(op.job, op.step) for lane in used for op in lane.operations}
        work = sum(open_time(lane, op.start, op.end) for lane in used for op in lane.operations)
        changeovers = sum(op.changeover or 0 for lane in used if not lane.unit for op in lane.operations)
        available = sum(open_time(lane, view.begin, view.end) for lane in there)
        share = f"{min(1, (work + changeovers) / available):.0%}" if available else ""
        return [f"{len(queue):,}", view.span(work), view.span(changeovers), share]

    def _close_ups(self) -> Iterator[str]:
        """The plan period by period, where the overview has no room for its labels."""
        for lanes in self._sheets:
            bands = max(1, _CHART_HEIGHT_A_PAGE // self._chart.band_height(len(lanes)))
            periods = self._chart.periods(lanes, bands * (_MOST_CHART_PAGES // len(self._sheets)))
            for first in range(0, len(periods) if len(periods) > 1 else 0, bands):
                shown = periods[first : first + bands]
                title = self._range(shown[0][0], shown[-1][1])
                yield f"<section>{self._heading(title)}{self._svg(lanes, shown)}</section>"

    def _range(self, begin: float, end: float) -> str:
        view = self._view
        text = f"{view.moment(begin)} to {view.moment(end, closing=True)}"
        return text if view.origin else f"{text} {view.unit}"

    def _orders(self) -> Iterator[str]:
        view = self._view
        yield f'<section id="orders">{self._heading("Orders")}'
        yield '<div class="long">' if len(view.plan.jobs) > _ROWS_A_PAGE else "<div>"
        jobs = sorted(view.plan.jobs, key=lambda job: (-view.late.get(job.id, 0), job.end))
        yield from (
            self._table(view.order_table(jobs), "Orders") if jobs else ["<p>No orders are planned.</p>"]
        )
        yield "</div>"
        if rows := [[entry.job, entry.reason] for entry in view.plan.left_out]:
            yield "<h3>Left out</h3>"
            yield from self._table(Table(["Order", "Reason"], rows))
        yield "</section>"

    def _list(
        self, title: str, lanes: Sequence[Lane], queue: list[PlannedOperation], table: Table
    ) -> Iterator[str]:
        """A machine's or a resource's own page."""
        yield self._heading(title)
        if not queue:
            yield "<p>No work is planned.</p>"
            return
        begin, end = self._chart.extent(lanes)
        if len(queue) > _BARS_ABOVE_A_LIST:
            end = queue[_BARS_ABOVE_A_LIST - 1].end
            yield f"<p>{len(queue):,} operations; the chart shows the first {_BARS_ABOVE_A_LIST}.</p>"
        yield self._svg(lanes, [(begin, end)])
        yield from self._table(table, title, tick_boxes=True)

    def _table(self, table: Table, owner: str = "", *, tick_boxes: bool = False) -> Iterator[str]:
        """`owner` is printed above the titles, so that a list's later pages say whose they are."""
        numeric = [title in _NUMERIC or title.endswith(")") for title in table.titles]
        kinds = [
            f' class="number{" overdue" * (title == "Late")}"' if right else ""
            for title, right in zip(table.titles, numeric, strict=True)
        ]
        titles = "".join(f"<th{kind}>{title}</th>" for kind, title in zip(kinds, table.titles, strict=True))
        yield "<table><thead>"
        if len(table.rows) > _ROWS_A_PAGE // 2 and owner:
            yield f'<tr><th class="owner" colspan="{len(kinds)}">{escape(owner)}</th></tr>'
        yield f"<tr>{titles.replace(' overdue', '')}{'<th>Done</th>' * tick_boxes}</tr></thead><tbody>"
        box = '<td><span class="box"></span></td>' * tick_boxes
        for (order, *others), remark in zip_longest(table.rows, table.remarks):
            colour = self._chart.colours.get(order) if table.titles[0] == "Order" else None
            swatch = f'<span class="swatch" style="background:{colour}"></span>' if colour else ""
            cells = "".join(
                f"<td{kind}>{escape(cell)}</td>" for kind, cell in zip(kinds[1:], others, strict=True)
            )
            opening = '<tr class="continued">' if remark else "<tr>"
            yield f"{opening}<td>{swatch}{escape(order)}</td>{cells}{box}</tr>"
            if remark:
                yield f'<tr><td class="remark" colspan="{len(kinds) + tick_boxes}">{escape(remark)}</td></tr>'
        yield "</tbody></table>"
