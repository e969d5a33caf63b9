import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture.engine import ConjectureRunner

from tests.programs import Postgres

# The same examples on every run and machine, however busy it is.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    # Explaining a failure, or shrinking several, takes minutes on a shop.
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    report_multiple_bugs=False,
)
# For a hunt: `pytest --hypothesis-profile explore` tries many new examples each time.
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")
# Hypothesis follows each new example with five near copies, and has no setting against it.
# A hundred examples would then hold some twenty different shops.
ConjectureRunner.generate_mutations_from = lambda runner, data: None


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/store.db"
    return request.getfixturevalue("postgres").new_database()
