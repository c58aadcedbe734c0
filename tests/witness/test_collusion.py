"""All three real nodes cheat together. The transcript verifies, and a view does not."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from tests.support.clear import PAPER, TOURS
from tests.support.deployment import Deployment
from tests.witness.support import examine, verdict, view

PACKED = replace(PAPER, strategy="packed")
PRICED = replace(TOURS, effort=0, rate=Fraction(1))
FRAME = r"frame [\d,]+"


def witnessed(d):
    assert [run["finished"] for run in d.history()] == [True]
    return [examine(d, node, view(d, node, node)) for node in range(3)]


WAYS = {
    "skip_the_shuffle": (PACKED, FRAME),
    "shrink_a_rivals_truck": (PAPER, FRAME),
    "change_one_comparison": (PRICED, FRAME),
    "shift_a_km_alone": (PRICED, FRAME),
    "swap_two_outputs": (PAPER, FRAME),
    "put_other_counts_on_record": (PAPER, "signed another record"),
    "use_other_keys": (PACKED, "its keys are not those on record"),
    "use_other_keys_and_hide_them": (PACKED, FRAME),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_run_that_all_nodes_falsified_fails_a_view(tmp_path, way):
    options, finding = WAYS[way]
    with Deployment(tmp_path, options=options, witnesses=3) as d:
        d.submit_all()
        d.run(fault=f"collude:{way}")
        failed = [ran.err for ran in witnessed(d) if ran.status]
        assert failed and all(
            re.search(f"view of N. of run 1 FAILS: .*{finding}", e) for e in failed
        )
        failure = verdict(d)["failure"]
        assert failure["id"] == "attestation.view" and re.search(finding, failure["detail"])
        assert not re.search(r"\d{5}", failure["detail"])  # No share is quoted.


def test_where_one_node_deviates_its_view_fails_and_the_others_pass(tmp_path):
    with Deployment(tmp_path, options=replace(PACKED, security="passive"), witnesses=3) as d:
        d.submit_all()
        faults = ("none", "collude:spoil_the_outputs_alone", "none")
        for process in [d.start(node, fault) for node, fault in enumerate(faults)]:
            d.wait(process)
        assert [ran.status for ran in witnessed(d)] == [0, 1, 0]
        detail = verdict(d)["failure"]["detail"]
        assert re.search(f"view of N1 fails: its {FRAME} to N. is not what the protocol", detail)


@pytest.mark.parametrize(("nodes", "options"), [(4, PRICED), (5, PACKED), (6, PAPER), (7, PAPER)])
def test_an_honest_node_passes_among_any_number(tmp_path, nodes, options):
    with Deployment(tmp_path, options=options, nodes=nodes, witnesses=1) as d:
        d.submit_all()
        d.deliver("junk", b"no submission")
        d.run()
        node = d.transcript().committee[-1]
        assert examine(d, 0, view(d, 0, node)).status == 0
        found = verdict(d)
        assert found["runs"][0]["witnessed"] == [f"N{node}"] and found["witnessing"]["in_part"] == [
            1
        ]
