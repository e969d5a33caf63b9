"""A plan as CSV and as a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from adapters.exports.view import PlanView
from planning.model.problem import Problem
from planning.plans.plan import Plan, PlannedOperation

_Value = str | float | datetime | None
_Row = dict[str, _Value]

_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")
_LONGEST_SHEET_NAME = 31


def _operation_row(view: PlanView, operation: PlannedOperation) -> _Row:
    job, order = view.jobs.get(operation.job), view.order(operation.job)
    return {
        "machine": operation.machine,
        "order": operation.job,
        "step": operation.step,
        "start": operation.start,
        "end": operation.end,
        "start_at": view.date(operation.start),
        "end_at": view.date(operation.end),
        "changeover": operation.changeover,
        "product": order.product,
        "quantity": order.quantity,
        "family": order.family,
        "next_machine": view.next_machine(operation),
        "due": job.due if job else None,
        "due_at": view.date(job.due) if job else None,
        "lateness": job.lateness if job else None,
        "status": operation.status,
    }


def plan_csv(shop: Problem, plan: Plan) -> bytes:
    """A row for each operation, machine by machine. The columns are the same for every plan."""
    view, text = PlanView(shop, plan), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_operation_row(view, PlannedOperation(job="", step=1, machine="", start=0, end=0)))
    for queue in view.queues.values():
        writer.writerows(map(_csv_cell, _operation_row(view, operation).values()) for operation in queue)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: _Value) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, str):
        # The apostrophe keeps a spreadsheet from running the text as a formula, also where it splits at `;`.
        return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", value)
    return int(value) if value is not None and value == int(value) else value


def plan_xlsx(shop: Problem, plan: Plan) -> bytes:
    """The orders with their lateness, a sheet for each machine, all operations, and the headline figures."""
    from xlsxwriter import Workbook

    view, data = PlanView(shop, plan), io.BytesIO()
    rows = {machine: [_operation_row(view, op) for op in queue] for machine, queue in view.queues.items()}
    with Workbook(data, {"in_memory": True}) as workbook:
        book = _Workbook(workbook, view)
        orders, everything, summary = map(book.free_name, ("Orders", "All operations", "Summary"))
        book.add(orders, _order_rows(view), ["order", "end", "due", "lateness"])
        for machine, queue in rows.items():
            book.add(book.free_name(machine), queue, ["order", "step", "start", "end"], without="machine")
        book.add(everything, [row for queue in rows.values() for row in queue], ["machine", "order", "step"])
        figures = [("Shop", view.name), ("Period", view.period()), ("Size", view.size()), *view.figures()]
        book.add(summary, [{"figure": name, "value": text} for name, text in figures], [])
    return data.getvalue()


def _order_rows(view: PlanView) -> list[_Row]:
    reasons = {entry.job: entry.reason for entry in view.plan.left_out}
    rows: list[_Row] = []
    for name in view.jobs | reasons:
        job = view.jobs.get(name)
        end, due, lateness = (job.end, job.due, job.lateness) if job else (None, None, None)
        verdict = None if due is None else "late" if name in view.late else "on time"
        times = {
            "end": end,
            "end_at": view.date(end),
            "due": due,
            "due_at": view.date(due),
            "lateness": lateness,
        }
        rows.append(
            {"order": name, **view.order(name)._asdict(), **times, "status": reasons.get(name, verdict)}
        )
    return rows


class _Workbook:
    def __init__(self, workbook: Any, view: PlanView) -> None:
        self._workbook, self._view = workbook, view
        # Excel keeps this name for itself.
        self._taken = {"history"}
        clock = "hh:mm:ss" if view.unit == "seconds" else "hh:mm"
        self._date = workbook.add_format({"num_format": f"ddd yyyy-mm-dd {clock}"})
        self._text = workbook.add_format({"num_format": "@", "indent": 1})
        self._late = workbook.add_format({"font_color": "#B3261E", "bold": True})
        self._title = workbook.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})

    def free_name(self, wanted: str) -> str:
        name = stem = _NOT_IN_SHEET_NAME.sub("_", wanted[:_LONGEST_SHEET_NAME])
        count = 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 8]} ({count})"
        self._taken.add(name.lower())
        return name

    def add(self, name: str, rows: Sequence[_Row], if_empty: Iterable[str], without: str = "") -> None:
        sheet = self._workbook.add_worksheet(name)
        filled = (
            [key for key in rows[0] if any(row[key] is not None for row in rows)] if rows else [*if_empty]
        )
        # Where there are dates, the offsets that they stand for would only be in the way.
        keys = [key for key in filled if key != without and f"{key}_at" not in filled]
        for column, key in enumerate(keys):
            title = key.removesuffix("_at").replace("_", " ").capitalize()
            if key in ("start", "end", "due", "changeover", "lateness"):
                title += f" ({self._view.symbol})"
            sheet.write_string(0, column, title, self._title)
            longest = max((len(row[key]) for row in rows if isinstance(row[key], str)), default=0)  # type: ignore[arg-type]
            sheet.set_column(
                column, column, 24 if key.endswith("_at") else min(70, max(longest, len(title)) + 4)
            )
            for number, row in enumerate(rows, 1):
                self._write(sheet, number, column, row[key], is_lateness=key == "lateness")
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(keys) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&R&P / &N")

    def _write(self, sheet: Any, row: int, column: int, value: _Value, *, is_lateness: bool) -> None:
        if isinstance(value, str):
            if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take this for rich text that is already XML, and not escape it.
                sheet.write_rich_string(row, column, value[0], value[1], value[2:], self._text)
            else:
                sheet.write_string(row, column, value, self._text)
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value.replace(tzinfo=None), self._date)
        elif value is not None:
            sheet.write_number(row, column, value, self._late if is_lateness and value > 0 else None)
