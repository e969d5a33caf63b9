"""Reads the field's standard instance files as problem documents."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from adapters.instances.layouts import (
    MOST_MACHINES,
    InstanceRows,
    Route,
    flexible,
    machine_rows,
    pairs,
    two_blocks,
)
from adapters.instances.sections import Section, sections_of
from planning.errors import InputError, unknown
from planning.parsing.documents import LONGEST_ID

__all__: list[str] = []

FORMATS = {
    "jobshop": "OR-Library: a row of machine and time pairs for each job",
    "flowshop": "the same rows, with one job order on every machine",
    "taillard-flowshop": "a row of times for each machine",
    "taillard-jobshop": "a Times block and a Machines block",
    "fjs": "flexible job shop: each step lists its machines and times",
    "hybrid:N": "flowshop rows with N identical machines a stage, or a count for each as in hybrid:3,2,3",
}
_LAYOUTS = {
    "jobshop": pairs,
    "flowshop": pairs,
    "taillard-flowshop": machine_rows,
    "taillard-jobshop": two_blocks,
    "fjs": flexible,
}
_HYBRID = re.compile(r"hybrid:([1-9]\d{0,4}(?:,[1-9]\d{0,4})*)", re.ASCII)
_NAMES_STAGE_WIDTH = re.compile(r"_c(\d+)$")

Notify = Callable[[str], None]


def read_instance(
    text: str,
    name: str,
    form: str | None = None,
    index: int | str | None = None,
    notify: Notify | None = None,
) -> dict[str, Any]:
    """The problem document for one instance of the file called `name`.

    `form` is one of `FORMATS`, and `index` an instance's number from 1 or its name. Where the file leaves
    one of them open but has a usual reading, `notify` is told of it and of the other choices. Without
    `notify` that is an error, so nothing is ever assumed in silence.
    """
    if form is not None and form not in _LAYOUTS and not _HYBRID.fullmatch(form):
        needs_count = "hybrid needs the machines a stage, as in hybrid:3 or hybrid:3,2,3"
        raise InputError.at("--format", needs_count if "hybrid" in form else unknown("format", form, FORMATS))

    def assume(doubt: str, reading: str) -> None:
        if notify is None:
            raise InputError.at(name, doubt)
        notify(f"{name}: {doubt}. Reading {reading}.")

    section, title = _chosen(sections_of(text, name), name, index, assume)
    body = InstanceRows.of(section)
    stated = bool(form) or "processing times" in section.labels
    form = form or _detect(section, body, name, assume)
    routes = _LAYOUTS.get(form, pairs)(body)
    if notify and not stated and form == "taillard-flowshop" and body.jobs == body.machines > 1:
        notify(f"{name}: its matrix is square. Reading each row as a machine, as Taillard writes them.")
    if form == "flowshop" or form not in _LAYOUTS:
        _require_one_route(body, routes)
    if hybrid := _HYBRID.fullmatch(form):
        stages = _stages(body, [int(width) for width in hybrid[1].split(",")])
        machines = [{"id": m, "group": f"S{k}"} for k, stage in enumerate(stages, 1) for m in stage]
    else:
        stages = [[f"M{number}"] for number in range(1, body.machines + 1)]
        machines = [{"id": machine} for (machine,) in stages]
    jobs = [
        {
            "id": f"J{number}",
            "operations": [{"times": {m: t for k, t in times.items() for m in stages[k]}} for times in route],
        }
        for number, route in enumerate(routes, 1)
    ]
    shown = "".join(filter(str.isprintable, title)).strip(". ")[:LONGEST_ID] or None
    return {"name": shown, "permutation": form.endswith("flowshop"), "machines": machines, "jobs": jobs}


def _chosen(
    sections: list[Section], name: str, index: int | str | None, assume: Callable[[str, str], None]
) -> tuple[Section, str]:
    if not sections:
        raise InputError.at(name, "holds no instance: no line gives the numbers of jobs and machines")
    names = {section.name.lower(): number for number, section in enumerate(sections, 1) if section.name}
    choices = f"--instance 1 to {len(sections)}" + (
        f", or a name such as {min(names)[:40]!r}" if names else ""
    )
    if index is None and len(sections) > 1:
        assume(f"holds {len(sections)} instances; choose with {choices}", "the first")
    wanted = "1" if index is None else str(index).strip().lower()
    number = {**{str(number): number for number in range(1, len(sections) + 1)}, **names}.get(wanted)
    if number is None:
        raise InputError.at(name, f"has no instance {wanted[:40]!r}; choose with {choices}")
    section, stem = sections[number - 1], PurePath(name).stem
    return section, section.name or (f"{stem}-{number}" if len(sections) > 1 else stem)


def _detect(section: Section, body: InstanceRows, name: str, assume: Callable[[str, str], None]) -> str:
    if PurePath(name).suffix.lower() == ".fjs":
        return "fjs"
    if {"times", "machines"} <= section.labels:
        return "taillard-jobshop"
    readings, faults = {}, {}
    for form, layout in _LAYOUTS.items():
        try:
            if form != "flowshop":
                readings[form] = layout(body)
        except InputError as error:
            faults[form] = error
    if "processing times" in section.labels and ("taillard-flowshop" in readings or not readings):
        return "taillard-flowshop"
    if not readings:
        raise _no_reading(body, faults)
    if len(readings) > 1:
        choices = " or ".join(f"--format {form} ({FORMATS[form]})" for form in readings)
        raise InputError.at(name, f"can be read in more than one way; choose {choices}")
    ((form, routes),) = readings.items()
    if form != "jobshop" or min(body.jobs, body.machines) == 1 or _other_route(body, routes) is not None:
        return form
    doubt = (
        "every job takes the same route; choose --format flowshop (one job order on every machine), "
        "jobshop (jobs may overtake) or hybrid:N (N machines a stage)"
    )
    if _NAMES_STAGE_WIDTH.search(PurePath(name).stem):
        # Hybrid flow shop files give the machines a stage in their name alone, so no reading is usual.
        raise InputError.at(name, doubt)
    assume(doubt, "it as flowshop")
    return "flowshop"


def _no_reading(body: InstanceRows, faults: dict[str, InputError]) -> InputError:
    """Blames a row if some layout got past the header, and names the layout that it was read as."""
    past_header = [form for form in faults if faults[form].faults[0].place != body.header.place]
    lines = {row.place: number for number, row in enumerate(body.rows)}
    form = max(past_header, key=lambda form: lines[faults[form].faults[0].place], default="jobshop")
    if form == "fjs" and "jobshop" not in past_header:
        form = "jobshop"
    place, cause = faults[form].faults[0]
    return InputError.at(place, f"{cause} (read as {form}; --format takes {', '.join(FORMATS)})")


def _other_route(body: InstanceRows, routes: list[Route]) -> int | None:
    """The first job that does not visit every machine once, in the order of the first job."""
    paths = [[machine for times in route for machine in times] for route in routes]
    if sorted(paths[0]) != list(range(body.machines)):
        return 0
    return next((job for job, path in enumerate(paths) if path != paths[0]), None)


def _require_one_route(body: InstanceRows, routes: list[Route]) -> None:
    if (job := _other_route(body, routes)) is not None:
        cause = "in a flow shop every job visits every machine once, in the same order; try --format jobshop"
        raise body.rows[job].fault(cause)


def _stages(body: InstanceRows, widths: list[int]) -> list[list[str]]:
    widths = widths * body.machines if len(widths) == 1 else widths
    if len(widths) != body.machines:
        raise InputError.at("--format", f"gives {len(widths)} stages, but the file has {body.machines}")
    if sum(widths) > MOST_MACHINES:
        raise InputError.at("--format", f"gives more than the limit of {MOST_MACHINES:,} machines")
    return [[f"S{stage}M{k}" for k in range(1, width + 1)] for stage, width in enumerate(widths, 1)]
