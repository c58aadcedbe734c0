"""A hostile own plan on three real nodes."""

from dataclasses import replace

from audit.formats.records import Admission
from cfdp.freight import Instance
from cfdp.haulier.submission.own_plan import with_own_plans, with_tours
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import seal
from tests.support.clear import TOURS
from tests.support.deployment import Deployment
from tests.support.instances import order, road_map, truck

NAMES = ("Honest", "Overloaded", "Muddled")
DAY = Instance(
    road_map([[0, 50], [50, 0]]),
    tuple(order(f"{name}{n}", "AB", 2, name) for name in NAMES for n in range(2)),
    tuple(truck(name, "A", 3, name) for name in NAMES),
)
HOSTILE = {"Overloaded": [(0, 1, 3), (0, 2, 4)], "Muddled": [(0, 1, 2), (0, 1, 2)]}
OPTIONS = replace(TOURS, effort=0)


def test_it_is_refused_and_the_others_get_their_plans(tmp_path):
    with Deployment(tmp_path, DAY, OPTIONS) as d:
        for name in NAMES:
            [own], _ = with_own_plans(d.call, [encode(d.call, DAY.of(name))])
            if name in HOSTILE:
                own = replace(own, input=with_tours(d.call, own.input, HOSTILE[name]))
            d.deliver(name, seal(d.hauliers[name], d.network, d.call, own).encode())
        d.run()
        refusals = d.transcript().the(Admission).refusals
        assert {NAMES[r.haulier]: r.reason for r in refusals} == dict.fromkeys(
            HOSTILE, "malformed-fields"
        )
        assert [placed.reason for placed in d.plan("Honest").orders] == [None, None]
        assert d.history()[0]["finished"]
