"""The five papers' problems, and what each method must give on them.

`EXPECTED` lists the figures, and `Figure.problem()` builds the problem that one is about. In the
tables a figure stands alone where it is the paper's too; otherwise the paper's follows in brackets,
with a dash if it has none. `auto` columns are optima or best known values, which the papers lack.
"""

import re
from typing import NamedTuple

from planning import Problem
from planning.model.expansion import expand

# Pavolo, Chikobvu and Lagrange (2023), "A scheduling heuristic for a conveyor belting two-stage
# uniform machines hybrid flow shop". Hours on two calenders and four presses. Rows name the jobs.
BELTS = (
    ((5, 8), (30, 45, 45, 62)),
    ((7, 12), (34, 51, 51, 70)),
    ((5, 9), (29, 47, 47, 65)),
    ((8, 13), (35, 53, 53, 72)),
    ((10, 16), (39, 59, 59, 81)),
    ((4, 6), (24, 35, 35, 48)),
    ((7, 11), (33, 49, 49, 66)),
)
_JACKKNIFE = """
       spt-ls-fast spt-ls-slow lpt-ls-fast lpt-ls-slow spt-switch-fast spt-switch-slow belting-ensemble auto
all    106         106         111         111         102             102             102              97
234567 109         109         101         101         91              91              91               86
134567 106         106         101         101         88              91              88               84
124567 106         106         101         101         88              91              88               84
123567 102(104)    102(104)    98          98          90(88)          91              90(88)           84
123467 102         102         98          98          90              88              88               84
123457 109         109         111         111         101             101             101              97
123456 106         106         101         101         90              91              90               84
"""
_FOUR_BELTS = """
     spt-ls-fast spt-ls-slow lpt-ls-fast lpt-ls-slow auto
1236 86          56          62          77          55
1357 103(82)     67(56)      85(62)      91(73)      67
1237 85          67          82          77          64
2367 82          63          64          77          59
1267 84(81)      62          64          77          57
1367 82          56          62          73          55
"""

# Pakpahan and Sumarna (2023), Jurnal Teknik Industri 24(1), 17-30. The first job's minutes in each
# case; each of the other nine takes two minutes less a stage than the one before.
FMS_CASES = {
    "1a": (100, 90),
    "1b": (90, 100),
    "2a": (100, 90, 50),
    "2b": (90, 100, 50),
    "2c": (90, 50, 100),
    "3a": (100, 90, 50, 40),
    "3b": (90, 100, 50, 40),
    "3c": (90, 100, 40, 50),
    "3d": (90, 50, 40, 100),
}
_FMS = """
         mlpt       auto
fms-1a-2 860        860
fms-1a-3 598        <=576
fms-1a-4 432        430
fms-1b-2 862        860
fms-1b-3 672        <=576
fms-1b-4 510        430
fms-2a-2 1066       1066
fms-2a-3 714        710
fms-2a-4 <=550(548) 534
fms-2b-2 1066       1066
fms-2b-3 728        710
fms-2b-4 544        534
fms-2c-2 1068       1066
fms-2c-3 828        710
fms-2c-4 630        534
fms-3a-2 1220       1220
fms-3a-3 822        814
fms-3a-4 <=614(612) 610
fms-3b-2 1220       1220
fms-3b-3 820        814
fms-3b-4 616        610
fms-3c-2 1220       1220
fms-3c-3 818        814
fms-3c-4 638        610
fms-3d-2 1224       1220
fms-3d-3 944        814
fms-3d-4 720        610
"""

# Isa, Sidek, Bareduan, Nawawi and Marsudi (2024), Journal of Information System and Technology
# Management 9(37), 203-219, on the first ten flow shops of Taillard (1993).
# fmt: off
TAILLARD_SEEDS = (873654221, 379008056, 1866992158, 216771124, 495070989,
                  402959317, 1369363414, 2021925980, 573109518, 88325120)
# fmt: on
_TAILLARD = """
      neh  icha       auto
ta001 1286 1297(1301) 1278
ta002 1365 1365(1372) 1359
ta003 1159 1114(1126) 1081
ta004 1325 1321(1323) 1293
ta005 1305 1256       1235
ta006 1228 1210(1220) 1195
ta007 1278 1251       <=1239
ta008 1223 1226       1206
ta009 1291 1255       1230
ta010 1151 1144       1108
"""

# Sathiya Shanthi, Meganathan and Jayakumar (2024), Industrial Engineering Journal 17(8). B, then A.
TWO_MACHINE_TIMES = ((21, 19), (51, 17), (19, 32), (17, 31), (27, 28), (20, 21))
_TWO_MACHINES = """
            johnson-reversed smj-spt    smj-lpt johnson auto
two-machine 1670             1550(1516) 1304    1301(-) 1264
"""

# Ehsaei and Nguyen (2017), Journal of Applied Mathematics and Physics 5, 2172-2182.
JOB_SHOP_ROUTES = ({"M1": 7, "M3": 8, "M2": 10}, {"M3": 6, "M1": 4, "M2": 12}, {"M2": 8, "M1": 8, "M3": 7})
JOB_SHOP_DUES = (26, 26, 27)
_JOB_SHOP = """
            least-tardiness
jobshop-3x3 33
"""


def shop_document(routes, machines=None, **settings):
    """Jobs J1, J2, ... from routes, each a list of times by machine."""
    names = machines or sorted({name for route in routes for times in route for name in times})
    jobs = [
        {"id": f"J{number}", "operations": [{"times": times} for times in route]}
        for number, route in enumerate(routes, 1)
    ]
    return {"machines": [{"id": name} for name in names], "jobs": jobs, **settings}


def instance_of(routes, machine=(), jobs=(), **settings):
    """The instance of `shop_document`, with more keys for its first machine and for each job."""
    document = shop_document(routes, **settings)
    document["machines"][0] |= machine
    for job, more in zip(document["jobs"], jobs, strict=False):
        job |= more
    return expand(Problem.parse(document))


def flow_document(rows, machines=None, **settings):
    """A permutation flow shop from each job's times."""
    names = machines or [f"M{number}" for number in range(1, len(rows[0]) + 1)]
    routes = [[{name: time} for name, time in zip(names, row, strict=True)] for row in rows]
    return shop_document(routes, names, **{"permutation": True, **settings})


def taillard_rows(seed, jobs=20, machines=5):
    """Each job's times from the generator of Taillard (1993), which fills a machine at a time."""
    times = []
    for _ in range(jobs * machines):
        seed = seed * 16807 % (2**31 - 1)
        times.append(1 + int(seed / (2**31 - 1) * 99))
    return [times[job::jobs] for job in range(jobs)]


def paper_document(name):
    """`belting`, `fms-<case>-<machines>`, `ta001` to `ta010`, `two-machine` or `jobshop-3x3`."""
    match name.split("-"):
        case ["belting"]:
            routes = [
                [
                    {f"M{stage}{k}": time for k, time in enumerate(times, 1)}
                    for stage, times in enumerate(belt, 1)
                ]
                for belt in BELTS
            ]
            return shop_document(routes, time_unit="hours")
        case ["fms", case, count]:
            centres = [f"MC{number}" for number in range(1, int(count) + 1)]
            return shop_document(
                [[dict.fromkeys(centres, time - 2 * job) for time in FMS_CASES[case]] for job in range(10)]
            )
        case ["two", "machine"]:
            return flow_document(TWO_MACHINE_TIMES, ["B", "A"], objective="combined")
        case ["jobshop", "3x3"]:
            document = shop_document([[dict([step]) for step in route.items()] for route in JOB_SHOP_ROUTES])
            for job, due in zip(document["jobs"], JOB_SHOP_DUES, strict=True):
                job["due"] = due
            return document
        case _:
            return flow_document(taillard_rows(TAILLARD_SEEDS[int(name.removeprefix("ta")) - 1]))


def paper_problem(name, only_jobs=()):
    document = paper_document(name)
    jobs = [job for job in document["jobs"] if not only_jobs or job["id"] in only_jobs]
    return Problem.parse({**document, "name": name, "jobs": jobs})


class Figure(NamedTuple):
    name: str
    only_jobs: tuple[str, ...]
    method: str
    printed: int | None
    relation: str
    """`=` or `<=`."""
    value: int

    def problem(self):
        return paper_problem(self.name, self.only_jobs)

    def holds(self, value):
        return value == self.value if self.relation == "=" else value <= self.value

    def __str__(self):
        return "-".join(filter(None, (self.name, "".join(self.only_jobs), self.method)))


def _figures(table):
    methods, *rows = (line.split() for line in table.strip().splitlines())
    for label, *cells in rows:
        name = "belting" if label == "all" or label.isdigit() else label
        jobs = tuple(f"J{digit}" for digit in label) if label.isdigit() else ()
        for method, cell in zip(methods, cells, strict=True):
            at_most, value, printed = re.fullmatch(r"(<=)?(\d+)(?:\((\d+|-)\))?", cell).groups()
            in_paper = None if method == "auto" or printed == "-" else int(printed or value)
            yield Figure(name, jobs, method, in_paper, at_most or "=", int(value))


EXPECTED = [
    figure
    for table in (_JACKKNIFE, _FOUR_BELTS, _FMS, _TAILLARD, _TWO_MACHINES, _JOB_SHOP)
    for figure in _figures(table)
]
