import pytest

from planning import Effort, Problem, solve
from planning.plans.comparison import compare_methods
from service.cli.methods import print_comparison
from service.cli.plan_output import plan_text

BRIEF = Effort(time_limit=0)


def one_machine(objective):
    jobs = [{"id": name, "due": 4, "operations": [{"machine": "M", "time": 3}]} for name in "ABC"]
    return Problem.parse({"objective": objective, "machines": [{"id": "M"}], "jobs": jobs})


@pytest.mark.parametrize(("bound", "shown"), [(6, True), (1, False)])
def test_a_plan_shows_gaps_only_beside_a_bound_that_says_something(bound, shown):
    shop = one_machine("weighted_tardiness")
    plan = solve(shop, "rules").model_copy(update={"lower_bound": bound, "optimal": False})
    text = plan_text(shop, plan)
    assert ("Gap" in text, "gap 14.3%" in text) == (shown, shown)


def test_a_comparison_against_a_weak_bound_has_no_gap_column(capsys):
    comparison = compare_methods(one_machine("late_orders"), BRIEF)
    weak = [result.model_copy(update={"useful_gap": None, "optimal": False}) for result in comparison.methods]
    print_comparison(comparison.model_copy(update={"lower_bound": 0, "methods": weak}))
    heading, _, titles, *_ = capsys.readouterr().out.splitlines()
    assert heading.startswith("Minimising the summed weight of late orders. Lower bound: 0, too weak")
    assert titles.split() == ["method", "value", "makespan", "seconds"]


def test_each_operator_has_a_list_unless_the_plan_is_long():
    def text(orders):
        jobs = [{"id": f"J{n}", "operations": [{"machine": "M", "time": 3}]} for n in range(orders)]
        document = {"resources": [{"id": "Ann"}], "machines": [{"id": "M", "needs": ["Ann"]}], "jobs": jobs}
        return plan_text(shop := Problem.parse(document), solve(shop, "fifo"))

    ann = next(section for section in text(1).split("\n\n") if section.startswith("Ann\n"))
    assert ann.splitlines()[2].split() == ["J0", "1", "M", "0", "3"]
    assert "\nAnn\n" not in text(301)
