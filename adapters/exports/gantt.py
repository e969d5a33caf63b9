"""Gantt charts in SVG, with no scripts and nothing loaded from elsewhere.

A plan whose bars would be too narrow for their labels is cut into bands, one period under the other.
"""

import math
from collections.abc import Iterator, Sequence

from adapters.exports import svg
from adapters.exports.downtime import Downtime, Interval
from adapters.exports.lanes import Lane
from adapters.exports.svg import PALETTE, RED, SMALL_FONT, WIDTH, ems
from adapters.exports.time_scale import marks, round_periods
from adapters.exports.view import PlanView
from planning.model.problem import Problem
from planning.plans.plan import Plan, PlannedOperation

_MARGIN, _AXIS, _ABOVE_BAR, _BELOW_BAR, _BAND_GAP, _LEGEND = 14, 22, 12, 3, 12, 24
_LOWEST_BAR, _HIGHEST_BAR = 24, 46
_MOST_LANES = 400
_FEW_BARS = 40


class Gantt:
    """Draws any lanes of a plan over any periods, with the same colours and sizes."""

    def __init__(self, view: PlanView) -> None:
        self.view = view
        self.downtime = Downtime(view)
        self.colours = svg.colours(operation.job for operation in view.plan.operations)
        machines = view.machine_lanes
        self._changeovers = {lane: list(self._changeovers_of(lane.operations)) for lane in machines.values()}
        last = {op.job: machines[op.machine] for op in sorted(view.plan.operations, key=lambda op: op.step)}
        self._dues: dict[Lane, dict[float, list[str]]] = {}
        for job in view.plan.jobs:
            if job.due is not None and job.id in last:
                self._dues.setdefault(last[job.id], {}).setdefault(job.due, []).append(job.id)
        # High enough for an order's name to stand upright in a narrow bar.
        upright = SMALL_FONT * max(map(ems, self.colours), default=0) + 3
        self._bar = max(_LOWEST_BAR, min(_HIGHEST_BAR, math.ceil(upright)))
        self.lane_height = _ABOVE_BAR + self._bar + _BELOW_BAR
        titles = (max(ems(lane.owner), 0.85 * ems(lane.caption or "")) for lane in view.lanes)
        self._left = _MARGIN + 12 + min(160, 12.5 * max(titles))
        self._room = WIDTH - _MARGIN - self._left

    def _changeovers_of(self, queue: list[PlannedOperation]) -> Iterator[Interval]:
        for index, operation in enumerate(queue):
            if operation.changeover:
                # After finished work, the machine may have run orders that the plan no longer lists.
                known = index and queue[index - 1].status != "finished"
                yield self.downtime.changeover(operation, queue[index - 1].end if known else None)

    def extent(self, lanes: Sequence[Lane]) -> Interval:
        """From these lanes' first work to their last."""
        spans = [(op.start, op.end) for lane in lanes for op in lane.operations]
        spans += [span for lane in lanes for span in self._changeovers.get(lane, ())]
        begin = min((start for start, _ in spans), default=self.view.begin)
        length = max((end for _, end in spans), default=self.view.end) - begin or 1
        # In a small plan, due dates shortly after the last operation are worth the room.
        reach = begin + length * (1.25 if len(spans) < _FEW_BARS else 1)
        dues = [due for lane in lanes for due in self._dues.get(lane, ()) if due <= reach]
        return begin, max([begin + length, *dues])

    def periods(self, lanes: Sequence[Lane], most: int) -> list[Interval]:
        """About `most` periods or fewer: the fewest in which nearly every bar can hold a label."""
        begin, end = self.extent(lanes)
        queues = (lane.operations for lane in lanes)
        lengths = sorted(op.end - op.start for queue in queues for op in queue if op.end > op.start)
        if len(lengths) < _FEW_BARS or most < 2:
            return [(begin, end)]
        legible = lengths[len(lengths) // 20] * self._room / (SMALL_FONT + 4)
        if legible >= end - begin:
            return [(begin, end)]
        return round_periods(self.view, begin, end, max(legible, (end - begin) / most))

    def band_height(self, lanes: int) -> int:
        """The height of one period with that many lanes."""
        return _AXIS + lanes * self.lane_height + _BAND_GAP

    def drawing(self, lanes: Sequence[Lane], periods: Sequence[Interval], top: int = 0) -> tuple[str, int]:
        """A legend and a band for each period, with the height that they reach."""
        tops = range(top + _LEGEND, 2**62, self.band_height(len(lanes)))
        parts = (
            part for period, y in zip(periods, tops, strict=False) for part in self._band(lanes, period, y)
        )
        bands = "\n".join(filter(None, parts))
        return "\n".join([*_legend(bands, top), bands]), tops[len(periods)]

    def _band(self, lanes: Sequence[Lane], period: Interval, top: int) -> Iterator[str]:
        bottom = top + _AXIS + len(lanes) * self.lane_height
        placed = list(zip(lanes, range(top + _AXIS, bottom, self.lane_height), strict=True))
        for index, (lane, y) in enumerate(placed):
            group, middle = lane.caption, y + _ABOVE_BAR + self._bar / 2
            rule = _rule_between(lanes[index - 1], lane) if index else "grid major"
            yield f'<path class="{rule}" d="M{_MARGIN} {y}H{WIDTH - _MARGIN}"/>'
            yield svg.text("strong", _MARGIN, middle + (-4 if group else 4), svg.shortened(lane.owner, 12.8))
            if group:
                yield svg.text("soft", _MARGIN, middle + 8, svg.shortened(group, 15))
        yield f'<path class="grid major" d="M{_MARGIN} {bottom}H{WIDTH - _MARGIN}"/>'
        if not self.view.origin:
            yield svg.text("soft", _MARGIN, top + 13, self.view.symbol)
        for mark in marks(self.view, *period, 14):
            x = self._x(mark.offset, period)
            yield f'<path class="grid{" major" * mark.major}" d="M{x:.1f} {top + _AXIS - 5}V{bottom}"/>'
            if x + 5.5 * ems(mark.text) < WIDTH:
                yield svg.text("soft label" + " strong" * mark.major, x, top + 13, mark.text)
        for lane, y in placed:
            yield from self._lane(lane, period, y)
            yield from self._due_marks(lane, period, y + _ABOVE_BAR)

    def _x(self, offset: float, period: Interval) -> float:
        return self._left + self._room * min(1, max(0, (offset - period[0]) / (period[1] - period[0] or 1)))

    def _lane(self, lane: Lane, period: Interval, top: int) -> Iterator[str]:
        begin, end = period
        view, y = self.view, top + _ABOVE_BAR
        bars = [
            (op, self._x(op.start, period), self._x(op.end, period))
            for op in lane.operations
            if (op.end > begin and op.start < end) or begin <= op.start == op.end <= end
        ]
        for op, left, right in bars:
            outline = "thin" if right - left < 4 and op.end > op.start else "late" * (op.job in view.late)
            kind = " ".join(filter(None, ("bar", op.status, outline)))
            yield svg.rect(kind, left, right, y, self._bar, self.colours[op.job], view.tooltip(op))
        for start, stop in self._changeovers.get(lane, ()):
            if stop > begin and start < end:
                left, right = self._x(start, period), self._x(stop, period)
                yield svg.rect("changeover", left, right, y + self._bar / 2 - 4, 8)
        for start, stop in self.downtime.closed(lane, begin, end):
            left, right = self._x(start, period), self._x(stop, period)
            if right - left >= 2:
                yield svg.rect("closed", left, right, top + 0.5, self.lane_height - 1)
        for op, left, right in bars:
            yield svg.bar_label(op.job, left, right, y, self._bar)

    def _due_marks(self, lane: Lane, period: Interval, y: int) -> Iterator[str]:
        """With the order's name where there is room. Where they crowd, only those that are missed."""
        dues = sorted(item for item in self._dues.get(lane, {}).items() if period[0] < item[0] <= period[1])
        crowded, free = len(dues) > _FEW_BARS, self._left - 40
        for due, names in dues:
            x, late = self._x(due, period), [name for name in names if name in self.view.late]
            if late or not crowded:
                title = f"{', '.join(names[:20])} due {self.view.moment(due, closing=True)}"
                yield svg.due_mark(x, y, RED if late else self.colours[names[0]], title)
                caption = (late or names)[0] + (f" +{len(names) - 1}" if len(names) > 1 else "")
                if x - 6 - 8.5 * ems(caption) > free:
                    yield svg.text("tiny", x - 6, y - 2.5, caption)
                free = x + 7


def _rule_between(above: Lane, below: Lane) -> str:
    """The style of the line: faint within a group or a crew, and dark where the resources begin."""
    if below.unit is None:
        return "grid" if above.caption == below.caption else "grid major"
    if above.unit is None:
        return "grid divide"
    return "grid" if above.owner == below.owner else "grid major"


def _legend(bands: str, top: int) -> Iterator[str]:
    """Explains only what the bands hold."""
    x = float(_MARGIN)
    for sign, kind, words in (
        ('class="bar', "bar", "Operation, coloured by order"),
        ('class="changeover"', "changeover", "Changeover"),
        ('class="closed"', "closed", "Closed"),
        (' late" x=', "bar late", "Late order"),
        ('class="bar running', "bar running", "Running"),
        ('class="bar finished', "bar finished", "Finished"),
        ('class="due"', PALETTE[0], "Due date"),
        (f'fill="{RED}"', RED, "Due date missed"),
    ):
        if sign in bands:
            is_mark = kind.startswith("#")
            yield (
                svg.due_mark(x + 13, top + 12, kind)
                if is_mark
                else svg.rect(kind, x, x + 18, top + 2, 12, PALETTE[0])
            )
            yield svg.text("soft", x + 23, top + 12, words)
            x += 42 + 10 * ems(words)


def plan_svg(shop: Problem, plan: Plan) -> bytes:
    """The whole plan as one picture, under its headline figures."""
    view = PlanView(shop, plan)
    chart, lanes = Gantt(view), view.lanes
    drawing, height = chart.drawing(lanes, chart.periods(lanes, _MOST_LANES // len(lanes)), top=64)
    figures = " · ".join([view.size(), *(f"{name}: {text}" for name, text in view.figures())])
    content = (
        f'<style>{svg.STYLE}</style><rect width="100%" height="100%" fill="#fff"/>',
        svg.text("strong", _MARGIN, 26, svg.shortened(view.name, 34), 'font-size="18"'),
        svg.text("", WIDTH - _MARGIN, 26, view.period(), 'text-anchor="end"'),
        svg.text("", _MARGIN, 48, figures),
        drawing,
    )
    return svg.picture("\n".join(content), height, f"Gantt chart of {view.name}").encode()
