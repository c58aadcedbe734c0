"""Forged runs of tours with a rate."""

from dataclasses import replace
from fractions import Fraction

from audit.formats.layout import order_layout
from cfdp.organiser.calling import Options, fit_terms
from tests.gallery.case import forgery
from tests.support.clear import solve_clear
from tests.support.forger import INSTANCE, Run, document
from tests.support.instances import at, order, road_map

PRICED = Options(strategy="tours", effort=0, rate=Fraction(1))
_OLDER = {"own_plans": False}


def priced(c):
    c.run = c.forger.run(options=PRICED)
    return c.run.clear.outcome


def without_own_plans(c, instance=INSTANCE):
    """A call of format 2, under today's records and rules."""
    terms = fit_terms(instance, PRICED)
    terms = terms.model_copy(update={"settings": terms.settings.model_copy(update=_OLDER)})
    c.run = Run(c.forger, solve_clear(instance, PRICED, terms=terms))


def timed(c):
    """With windows, unloading, an order within one region, a sweep, and sharing by exchange."""
    roads = INSTANCE.map.distances
    map = road_map(roads, [[20 * km for km in row] for row in roads])
    local = order("a0", "AA", 1, "Anna", ready=at(8), due=at(12))
    options = replace(PRICED, effort=1, unloading_minutes=10, sharing="exchange")
    c.run = c.forger.run(replace(INSTANCE, map=map, orders=(local, *INSTANCE.orders)), options)
    return c.run.clear.outcome


def stage(c, phase):
    return next(record for record in c.run.records if record.get("phase") == phase)


@forgery("file.schema")
def tours_that_name_no_rules(c):
    priced(c)
    del c.run.record("start")["rules"]
    c.run.sign()


@forgery("file.version")
def tours_by_rules_from_the_future(c):
    priced(c)
    c.change("start", rules=99)


@forgery("file.schema")
def a_call_of_format_3_for_tours_without_own_plans(c):
    without_own_plans(c)
    c.change_call(lambda call: call.update(format=3))


@forgery("file.version")
def tours_of_format_3_by_the_first_rules(c):
    priced(c)
    c.change("start", rules=1)


@forgery("file.schema")
def own_plans_in_a_call_of_format_2(c):
    priced(c)
    c.change_call(lambda call: call.update(format=2))


@forgery("rounds.counts")
def a_pass_that_places_more_orders_than_wait(c):
    priced(c)
    stage(c, "insert")["counts"]["placed"] = 6
    c.run.sign()


@forgery("rounds.counts")
def a_pass_that_opens_a_further_count(c):
    priced(c)
    stage(c, "insert")["counts"]["given_up"] = 0
    c.run.sign()


@forgery("rounds.counts")
def a_sweep_left_out(c):
    timed(c)
    c.run.records.remove(stage(c, "rebuild"))
    c.run.sign()


@forgery("file.limits")
def more_stages_than_the_call_allows(c):
    priced(c)
    c.run.records[2:] = [stage(c, "insert")] * 40
    c.run.abort(keep=42)


@forgery("tally.distances")
def the_stakes_left_out(c):
    priced(c)
    del c.run.record("tally")["stakes"]
    c.run.sign()


@forgery("replay.inputs", "replay")
def an_own_plan_that_unloads_before_it_loads(c):
    priced(c)
    own = order_layout(c.run.call).blocks(c.run.clear.inputs[0].orders)
    own["own_pickup"][0], own["own_drop"][0] = (
        own["own_drop"][0].copy(),
        own["own_pickup"][0].copy(),
    )
    c.run.commit()


@forgery("replay.outputs", "replay")
def an_owner_told_a_false_time(c):
    timed(c).outputs[0].owned[0, -1] += 30
    c.run.commit()


@forgery("replay.accounts", "replay")
def a_stake_moved_to_a_rival(c):
    anna, bert = priced(c).outputs
    anna.account[0, 2] -= 1
    bert.account[0, 2] += 1
    c.run.commit()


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
    without_own_plans(c)
    c.change("tally", distance=0)


@forgery("replay.accounts", "replay")
def a_total_that_is_possible_but_false(c):
    distance, alone, stakes = priced(c).totals
    c.run.clear.outcome = replace(c.run.clear.outcome, totals=[distance, alone + 1, stakes + 1])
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
