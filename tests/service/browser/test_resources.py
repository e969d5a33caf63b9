"""People and tools on the pages."""

import re

import pytest
from playwright.sync_api import expect

SHOP = {
    "machines": [{"id": "Lathe", "needs": ["turning"]}, {"id": "Press"}],
    "resources": [
        {"id": "Anna #1", "skills": ["turning"]},
        {"id": "Bob", "skills": ["turning"], "unavailable": [[0, 30]]},
        {"id": "Crew", "count": 3},
    ],
    "jobs": [
        {"id": "A", "operations": [{"machine": "Lathe", "time": 600}]},
        {
            "id": "B",
            "operations": [
                {"machine": "Press", "time": 90, "needs": {"name": "Crew", "count": 2, "for": 15}}
            ],
        },
    ],
    "replanning": {"time_limit": 0, "schedule": None},
}


@pytest.fixture
def path(server, name):
    return server.add_shop(name, SHOP)


def test_the_chart_has_a_lane_for_each_person_and_counts_each_operation_once(name, path, screen):
    page = screen.open(shop=name)
    expect(page.locator(".lanes .name")).to_have_text(
        ["Lathe", "Press", "Anna #1turning", "Bobturning", "Crewno. 1", "Crewno. 2", "Crewno. 3"]
    )
    expect(screen.chart).to_have_accessible_name("Gantt chart: 0 finished, 0 under way, 2 planned")
    for key in ("ArrowRight", "ArrowDown", "ArrowDown", "ArrowDown"):
        screen.chart.press(key)
    expect(page.get_by_role("tooltip")).to_contain_text(re.compile("B.*With2 × Crew.*Crewneeded until"))


def test_someone_is_reported_away_their_work_goes_to_another_and_they_come_back(name, path, screen):
    page = screen.open(shop=name, view="resources")
    screen.button("Report away Anna #1").click()
    page.get_by_label("Hours until they are back").fill("100")
    screen.button("Report away").click()
    expect(screen.row("Anna #1")).to_contain_text(re.compile("Away.*until"))
    screen.go("Plans")
    expect(page.get_by_role("table", name="Other people or tools")).to_contain_text("A1Anna #1Bob")
    screen.go("Floor")
    expect(screen.figure("Machines running")).to_contain_text("Anna #1 away")
    screen.button("Report back Anna #1").click()
    expect(screen.region("Latest events")).to_contain_text("Anna #1 is back")


def test_one_of_a_crew_is_reported_away_and_that_is_undone(server, name, path, screen):
    page = screen.open(shop=name, view="resources", resource="Crew")
    screen.button("Report away Crew").click()
    page.get_by_label("Who or which").select_option("3")
    screen.button("Report away").click()
    expect(page.locator(".station header")).to_contain_text("1 away")
    assert server.items(f"{path}/events")[0]["units"] == [3]
    screen.button("Undo").click()
    screen.button("Take it back").click()
    expect(page.locator(".station header")).not_to_contain_text("1 away")


def test_the_tablet_says_who_and_believes_who_is_named(server, name, path, screen):
    page = screen.open(shop=name, view="machines", machine="Lathe")
    expect(screen.region("Next")).to_contain_text("With Anna #1")
    screen.button("Name who starts A").click()
    expect(page.get_by_label("turning")).to_have_value("Anna #1")
    page.get_by_label("turning").select_option("Bob")
    screen.button("Start").click()
    expect(screen.region("On the machine")).to_contain_text("With Bob")
    assert server.items(f"{path}/events")[0]["resources"] == {"Bob": 1}
    screen.open(shop=name, view="resources", resource="Bob")
    expect(screen.region("At work on")).to_contain_text("A on Lathe")


def test_a_persons_page_lists_downloads_and_starts_their_work(server, name, path, screen):
    screen.open(shop=name, view="resources", resource="Crew")
    expect(screen.region("Next")).to_contain_text(re.compile("BOn Press, until"))
    file, content = screen.downloaded("CSV")
    assert (file, len(content.splitlines())) == (f"{name}-plan-1-Crew.csv", 2)
    assert server.http.get(f"{path}/plans/1.csv?resource=Crw").status_code == 404
    screen.button("Start B").click()
    expect(screen.region("At work on")).to_contain_text("B on Press")
