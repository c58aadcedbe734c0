"""Validly signed files that tell of something that cannot have happened; and attestations."""

import copy
from dataclasses import replace

from audit.crypto.keys import Identity
from audit.encoding.documents import salt
from audit.formats.network import Network
from audit.formats.succession import Succession
from tests.gallery.case import forgery
from tests.gallery.settlements import PRICED, priced, without_own_plans
from tests.support.forger import INSTANCE, envelope


def succeeded(c, old, runs, head):
    """Today's notaries took over from `old`."""
    change = Succession(
        old=[own.card for own in old], new=c.forger.network.nodes, runs=runs, head=head
    )
    signed = envelope(change.model_dump(), {i.card.identity: i for i in (*old, *c.nodes)}.values())
    c.forger = copy.copy(c.forger)
    changes = {"format": 2, "successions": [signed]}
    c.forger.network = Network.from_json(c.forger.network.model_dump() | changes)


@forgery("network.succession")
def a_haulier_among_the_old_notaries(c):
    succeeded(c, [*c.nodes[:2], c.forger.hauliers["Anna"]], 0, None)


@forgery("network.succession")
def four_old_notaries_in_a_network_of_format_2(c):
    succeeded(c, [*c.nodes, Identity.generate("notary", "N3", "127.0.0.1:9")], 0, None)


@forgery("network.succession")
def a_succession_with_a_head_but_no_run(c):
    succeeded(c, [*c.nodes[:2], Identity.generate("notary", "N3", "127.0.0.1:9")], 0, salt())


@forgery("start.call")
def a_template_that_is_run(c):
    c.run.hold(cutoff=1, repeat="daily")


@forgery("file.schema")
def a_road_between_two_islands(c):
    c.change_call(lambda call: call["map"].update(islands=[0, 0, 1]))


def on_islands(c):
    roads = {"distances": [[0, 2, 0], [2, 0, 0], [0, 0, 0]], "islands": [0, 0, 1]}
    return c.run.hold(map=c.run.call.map.model_dump() | roads)


@forgery("tally.distances")
def no_km_because_no_road_counts_as_the_shortest(c):
    without_own_plans(c)
    on_islands(c)
    c.change("tally", distance=0, alone_distance=2)


@forgery("tally.distances")
def km_without_a_ride(c):
    c.run = c.forger.run(replace(INSTANCE, orders=INSTANCE.orders[3:4]), PRICED)
    c.change("tally", distance=2, alone_distance=2, stakes=2)


@forgery("tally.distances")
def a_pool_that_drives_further_than_the_own_plans(c):
    _, alone, _ = priced(c).totals
    c.change("tally", distance=alone + 1, stakes=1)


@forgery("rounds.counts")
def a_solve_alone_with_orders_of_another_priority(c):
    urgent = (replace(INSTANCE.orders[0], priority=1), *INSTANCE.orders[1:2])
    without_own_plans(c, replace(INSTANCE, orders=urgent))
    first, second = (own for own in c.run.records if own.get("phase") == "alone-tier")
    first["counts"]["orders"] += second["counts"]["orders"]
    c.run.sign()


def refused_as_too_many(c, haulier):
    c.run.hold(hauliers=[*c.run.call.model_dump()["hauliers"], haulier.card.model_dump()])
    c.run.record("tally")["totals"].append({"orders": 0, "empty_drives": 0})
    c.refuse((2, "too-many"))
    return c.run.record("admission")["refusals"][0]


@forgery("admission.entries")
def a_refusal_for_too_many_rows_without_its_header(c):
    refused_as_too_many(c, Identity.generate("haulier", "Cleo"))


@forgery("admission.entries")
def a_refusal_for_a_limit_that_nothing_reached(c):
    refusal = refused_as_too_many(c, cleo := Identity.generate("haulier", "Cleo"))
    refusal["header"] = envelope(c.run.headers[0], [cleo])
    c.run.sign()


@forgery("dispute.tally", "dispute")
def a_carried_order_that_has_no_road(c):
    c.run.clear.outcome.leaves[0, 1] = 2
    on_islands(c)


@forgery("dispute.run", "dispute")
def a_reveal_that_is_older_than_its_complaint(c):
    c.reveal = c.run.reveal() | {"format": 1}


def witnessed(c):
    return c.run.hold(witnesses=[c.forger.auditor.card.model_dump()])


@forgery("chain.order")
def witnesses_without_the_digests_of_the_links(c):
    witnessed(c).records.remove(c.run.record("links"))
    c.run.sign()


@forgery("commitments.complete")
def a_link_without_its_digest(c):
    del witnessed(c).record("links")["digests"]["0>1"]
    c.run.sign()


@forgery("attestation.run")
def an_attestation_of_another_version_of_the_run(c):
    c.attestation = witnessed(c).attestation(0, head=salt())


@forgery("attestation.view")
def a_view_that_failed(c):
    c.attestation = witnessed(c).attestation(0, outcome="failed", finding="frame 7 differs")
