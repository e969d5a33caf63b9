import random

import pytest

from adapters.instances import read_instance
from planning import InputError, Problem

JOB_SHOP = [[{"M1": 3}, {"M3": 2}, {"M2": 7}], [{"M2": 4}, {"M1": 5}, {"M3": 6}]]
FLOW_SHOP = [[{"M1": 3}, {"M2": 4}], [{"M1": 5}, {"M2": 6}], [{"M1": 7}, {"M2": 8}]]
FLEXIBLE = [[{"M1": 5, "M3": 4}, {"M2": 6}], [{"M3": 9}]]

OR_JOB_SHOP = "2 3\n0 3 2 2 1 7\n1 4 0 5 2 6\n"
OR_FLOW_SHOP = "3 2\n0 3 1 4\n0 5 1 6\n0 7 1 8\n"
TAILLARD_FLOW = """number of jobs, number of machines, initial seed, upper bound and lower bound :
   3   2   12345   23   23
processing times :
 3 5 7
 4 6 8
"""
TAILLARD_JOB = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
   2   3   11   22   15   15
Times
 3 2 7
 4 5 6
Machines
 1 3 2
 2 1 3
"""
FJS = "2 3 1.33\n2 2 1 5 3 4 1 2 6\n1 1 3 9\n"
COLLECTION = f"""This file holds 2 instances, each with rows such as
   0 1 1 2
 +++++++++++++++++++++++++++++
 instance one
 +++++++++++++++++++++++++++++
 Somebody's 3x2 instance (Table 1, instance 5)
{OR_FLOW_SHOP} +++++++++++++++++++++++++++++
 instance two
 +++++++++++++++++++++++++++++
 2 x 3 instance of somebody else
{OR_JOB_SHOP} +++++++++++ EOF +++++++++++++
"""


def routes(document):
    return [[operation.times for operation in job.operations] for job in Problem.parse(document).jobs]


@pytest.mark.parametrize(
    ("text", "expected", "permutation"),
    [
        (OR_JOB_SHOP, JOB_SHOP, False),
        (
            "\ufeff# instance x\r\n\r\n2\t3\r\n0 3 2 2 1 7 -1 -1\r\n1 4 0 5 2 6 # last\r\n\x1a",
            JOB_SHOP,
            False,
        ),
        ("2 3\n1 3 3 2 2 7\n2 4 1 5 3 6", JOB_SHOP, False),
        ("2 2\n0 3.5 1 2 0 7 -1 -1\n1 4 -1 -1", [[{"M1": 3.5}, {"M2": 2}, {"M1": 7}], [{"M2": 4}]], False),
        (TAILLARD_FLOW, FLOW_SHOP, True),
        ("3 2\n3 5 7\n4 6 8", FLOW_SHOP, True),
        (TAILLARD_JOB, JOB_SHOP, False),
        ("2 3\n3 2 7\n4 5 6\n1 3 2\n2 1 3", JOB_SHOP, False),
        (FJS, FLEXIBLE, False),
        ("2 3\n2 2 0 5 2 4 1 1 6\n1 1 2 9", FLEXIBLE, False),
        ("2 3\n2\n2 1 5 3 4\n1 2 6\n1\n1 3 9", FLEXIBLE, False),
    ],
)
def test_the_form_is_detected(text, expected, permutation):
    document = read_instance(text, "case.txt")
    assert (routes(document), document["permutation"], document["name"]) == (expected, permutation, "case")


def test_one_route_for_all_is_a_flow_shop_with_a_note_or_else_an_error():
    notes = []
    assert read_instance(OR_FLOW_SHOP, "f.txt", notify=notes.append)["permutation"]
    with pytest.raises(InputError, match=r"--format flowshop .* jobshop .* hybrid:N") as refusal:
        read_instance(OR_FLOW_SHOP, "f.txt")
    assert notes == [f"{refusal.value}. Reading it as flowshop."]


@pytest.mark.parametrize("form", ["flowshop", "jobshop"])
def test_the_format_settles_permutation(form):
    document = read_instance(OR_FLOW_SHOP, "f.txt", form)
    assert (routes(document), document["permutation"]) == (FLOW_SHOP, form == "flowshop")


def test_a_hybrid_file_needs_its_machine_counts():
    with pytest.raises(InputError, match="hybrid:N"):
        read_instance(OR_FLOW_SHOP, "f_c2.txt", notify=print)
    assert routes(read_instance(OR_FLOW_SHOP, "f", "hybrid:2"))[0][1] == {"S2M1": 4, "S2M2": 4}
    assert routes(read_instance(OR_FLOW_SHOP, "f", "hybrid:2,1"))[0] == [{"S1M1": 3, "S1M2": 3}, {"S2M1": 4}]


def test_a_file_with_two_readings_names_both():
    text = "2 2\n0 3\n1 4"
    with pytest.raises(InputError, match=r"--format jobshop .* or --format taillard-flowshop"):
        read_instance(text, "x", notify=print)
    assert routes(read_instance(text, "x", "jobshop")) == [[{"M1": 3}], [{"M2": 4}]]


@pytest.mark.parametrize(
    ("text", "index", "name"),
    [(COLLECTION, "TWO", "two"), (COLLECTION, 2, "two"), (TAILLARD_FLOW + TAILLARD_JOB, "2", "all-2")],
)
def test_one_instance_of_several(text, index, name):
    document = read_instance(text, "all.txt", index=index)
    assert (routes(document), document["name"]) == (JOB_SHOP, name)


def test_the_first_of_several_is_read_with_a_note():
    notes = []
    assert routes(read_instance(TAILLARD_FLOW + TAILLARD_JOB, "all", notify=notes.append)) == FLOW_SHOP
    assert notes == ["all: holds 2 instances; choose with --instance 1 to 2. Reading the first."]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("just words", {}, "x: holds no instance"),
        ("5\n1 2", {}, "line 1: should give the number of jobs and"),
        ("2 99999999\n0 1\n0 1", {}, "more than the limit"),
        (OR_JOB_SHOP.replace("2 3", "5 3", 1), {}, "line 1: 5 jobs on 3 machines need 5 rows"),
        (OR_JOB_SHOP.replace("2 6", "2 6O"), {}, "line 3: '6O' is not a number"),
        (OR_JOB_SHOP.replace("2 6", "2 nan"), {}, "line 3: 'nan' is not a number"),
        (OR_JOB_SHOP.replace("2 6", "2 -6"), {}, "line 3: -6 must not be negative"),
        (OR_JOB_SHOP.replace("2 6", "2"), {}, "line 3: should hold pairs"),
        (OR_JOB_SHOP.replace("2 6", "3 6"), {}, "line 3: names machine 3, but the 3 machines are 0 to 2"),
        (TAILLARD_FLOW.replace(" 8", ""), {}, "line 5: should hold 3 numbers"),
        (FJS.replace("2 6", "2"), {"form": "fjs"}, "line 2: ends in the middle of a job"),
        (FJS.replace("3 9", "3 9 9"), {"form": "fjs"}, "line 3: has 1 more numbers"),
        (FJS.replace("1 1 3 9", "1 0"), {"form": "fjs"}, "line 3: a step's number of machines"),
        (OR_JOB_SHOP, {"form": "flowshop"}, "line 3: in a flow shop"),
        (OR_JOB_SHOP, {"form": "jobsop"}, "did you mean 'jobshop'"),
        (OR_FLOW_SHOP, {"form": "hybrid"}, "as in hybrid:3"),
        (OR_FLOW_SHOP, {"form": "hybrid:1,2,3"}, "gives 3 stages, but the file has 2"),
        (COLLECTION, {}, "holds 2 instances"),
        (COLLECTION, {"index": 0}, "has no instance '0'"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read_instance(text, "x", **options)


def test_a_damaged_file_is_a_valid_problem_or_an_input_error():
    rng = random.Random(0)
    read = 0
    for _ in range(1500):
        letters = list(rng.choice([OR_JOB_SHOP, OR_FLOW_SHOP, TAILLARD_FLOW, TAILLARD_JOB, FJS, COLLECTION]))
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice(["", " ", "\n", "0", "9", "-", ".", "x", "²"])
        try:
            document = read_instance("".join(letters), "x", notify=lambda _: None)
        except InputError:
            continue
        read += bool(routes(document))
    assert 100 < read < 1400


def test_a_square_matrix_is_not_taken_either_way_in_silence():
    notes = []
    read_instance("3 3\n11 12 13\n21 22 23\n31 32 33", "square.txt", None, None, notes.append)
    assert notes == [
        "square.txt: its matrix is square. Reading each row as a machine, as Taillard writes them."
    ]
