import pytest

from tests.service.running.live_shop import LiveShop


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.setattr("service.running.runner._BURST_SECONDS", 0)
    live = LiveShop(f"sqlite:///{tmp_path}/store.db")
    yield live
    live.close()
