import pytest

import shopfloor
from shopfloor import Job, Machine, Operation, Shop


@pytest.fixture(scope="session")
def shop():
    """B before A takes 9 minutes, and A before B takes 13."""

    def order(name, saw, press, **rest):
        route = [Operation(machine="Saw", time=saw), Operation(machine="Press", time=press)]
        return Job(id=name, operations=route, **rest)

    return Shop(
        start="2027-03-01 06:00",
        machines=[Machine(id="Saw"), Machine(id="Press")],
        jobs=[order("A", 5, 2, weight=3, due=7), order("B", 1, 6, due=20)],
    )


@pytest.fixture(scope="session")
def plan(shop):
    return shopfloor.solve(shop, "johnson")
