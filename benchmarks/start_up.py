"""How soon the command answers and the package is imported, from the start of the process to its end."""

import os
import subprocess
import sys
from statistics import median
from time import perf_counter

RUNS = 7
# What a user types, the interpreter's arguments for it, and the target in seconds.
CASES = [
    ("shopfloor --help", ["-m", "service", "--help"], 0.5),
    ("shopfloor plan belting --method rules", ["-m", "service", "plan", "belting", "--method", "rules"], 1.0),
    ("import shopfloor", ["-c", "import shopfloor"], 0.5),
]


def processor_seconds():
    """Of the child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def seconds(arguments):
    """On the clock, and of processor time."""
    began, used = perf_counter(), processor_seconds()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return perf_counter() - began, processor_seconds() - used


def main():
    print(f"Medians of {RUNS} runs")
    for name, arguments, target in CASES:
        taken, used = map(median, zip(*(seconds(arguments) for _ in range(RUNS)), strict=True))
        verdict = "met" if taken < target else "MISSED"
        print(f"{name:40}{taken:5.2f} s ({used:.2f} s of processor time); target {target} s: {verdict}")


if __name__ == "__main__":
    main()
