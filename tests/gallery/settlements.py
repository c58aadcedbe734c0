"""Forged runs of tours with a rate."""

from dataclasses import replace
from fractions import Fraction

from cfdp.organiser.calling import Options
from tests.gallery.case import forgery
from tests.support.forger import document

PRICED = Options(strategy="tours", effort=0, rate=Fraction(1))


def priced(c):
    c.run = c.forger.run(options=PRICED)
    return c.run.clear.outcome


@forgery("file.schema")
def tours_that_name_no_rules(c):
    priced(c)
    del c.run.record("start")["rules"]
    c.run.sign()


@forgery("file.version")
def tours_by_rules_from_the_future(c):
    priced(c)
    c.change("start", rules=99)


@forgery("rounds.counts")
def a_round_in_a_run_of_tours(c):
    priced(c)
    c.run.records[2:] = [document("round", batch=1, loaded=0, empty_drives=0)]
    c.run.abort(keep=3)


@forgery("rounds.counts")
def a_tally_without_the_stages(c):
    priced(c)
    c.run.records = [record for record in c.run.records if record["kind"] != "stage"]
    c.run.sign()


@forgery("tally.slots")
def more_empty_drives_than_orders_and_ways_home(c):
    priced(c)
    c.change("tally", drive_slots=[0] * 7)


@forgery("tally.distances")
def a_total_left_out(c):
    priced(c)
    del c.run.record("tally")["alone_distance"]
    c.run.sign()


@forgery("tally.distances")
def a_saving_greater_than_any_tours_could_make(c):
    priced(c)
    c.change("tally", alone_distance=10_000)


@forgery("tally.distances")
def orders_carried_without_driving(c):
    priced(c)
    c.change("tally", distance=0)


@forgery("replay.accounts", "replay")
def a_total_that_is_possible_but_false(c):
    distance, alone = priced(c).distances
    c.run.clear.outcome = replace(c.run.clear.outcome, distances=(distance, alone + 1))
    c.run.commit()


@forgery("replay.accounts", "replay")
def a_kilometre_alone_moved_to_a_rival(c):
    anna, bert = priced(c).outputs
    anna.account[0, 1] -= 1
    bert.account[0, 1] += 1
    c.run.commit()


@forgery("replay.assignment", "replay")
def a_slot_leaf_that_names_another_owner(c):
    leaves = c.run.clear.outcome.slot_leaves
    leaves[0, -1] = 3 - leaves[0, -1]
    c.run.commit()
