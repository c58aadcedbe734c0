"""Forged chains of records, and of runs."""

from dataclasses import replace

from audit.encoding import canonical
from audit.encoding.documents import salt
from audit.formats.records import RULES
from tests.gallery.case import forgery
from tests.support.forger import INSTANCE, b64, document
from tests.support.instances import order, truck

# The chain of records


@forgery("chain.complete")
def a_missing_tail(c):
    c.run.lines.pop()


@forgery("chain.complete")
def an_empty_file(c):
    c.run.lines = []


@forgery("chain.links")
def a_missing_head(c):
    c.run.lines.pop(0)


@forgery("chain.links")
def a_dropped_record(c):
    c.run.lines.pop(3)


@forgery("chain.links")
def a_doubled_record(c):
    c.run.lines.insert(3, c.run.lines[3])


@forgery("chain.links")
def reordered_records(c):
    c.run.lines[2:4] = c.run.lines[3], c.run.lines[2]


@forgery("chain.run")
def a_record_from_another_run(c):
    c.run.lines[2] = c.forger.run().lines[2]


@forgery("chain.run")
def records_that_name_another_network(c):
    c.run.about["network"] = salt()
    c.run.sign()


@forgery("chain.order")
def an_end_without_commitments(c):
    del c.run.records[c.run.records.index(c.run.record("commitments")) : -1]
    c.run.sign()


@forgery("chain.order")
def an_end_without_tags(c):
    c.run.records.pop(-2)
    c.run.sign()


@forgery("chain.run")
def commitments_in_format_1_to_get_around_the_tags(c):
    c.run.records.pop(-2)
    c.change("end", format=1)


@forgery("chain.order")
def an_abort_after_the_end(c):
    c.run.abort(keep=len(c.run.records))


# Validly signed records that contradict each other


@forgery("start.call")
def another_call_than_the_hauliers_saw(c):
    c.change_call(lambda call: call["settings"].update(disclosure="always"))


@forgery("start.call")
def a_later_run_without_a_predecessor(c):
    c.change("start", number=5)


@forgery("start.call")
def one_haulier_key_under_two_names(c):
    twin = c.run.call.hauliers[0].model_copy(update={"name": "Twin"})
    call = c.run.call.model_dump() | {
        "hauliers": [h.model_dump() for h in (c.run.call.hauliers[0], twin)]
    }
    c.run.about["run"] = type(c.run.call).from_json(call).digest
    c.change("start", call=call)


@forgery("admission.headers")
def an_altered_header(c):
    signed = c.run.record("admission")["headers"][0]
    signed["payload"] = b64(canonical.encode(c.run.headers[0] | {"trucks": 2}))
    c.run.sign()


@forgery("admission.headers")
def a_header_replayed_from_another_run(c):
    c.change_header(run=c.forger.run().call.digest)


@forgery("admission.headers")
def a_header_without_a_hash_for_each_node(c):
    c.change_header(shares=[salt()])


@forgery("admission.entries")
def a_haulier_admitted_twice(c):
    c.change_header(signer="Bert")


@forgery("admission.entries")
def a_refusal_of_an_unknown_haulier(c):
    c.refuse((2, "damaged", 0))


@forgery("admission.entries")
def a_submission_both_admitted_and_refused(c):
    c.refuse((0, "malformed-fields"))


@forgery("admission.entries")
def a_known_haulier_refused_as_unknown(c):
    c.refuse((0, "unknown-haulier", 0))


@forgery("admission.entries")
def a_submission_replaced_by_nothing(c):
    c.run.record("admission")["headers"].pop()
    c.refuse((1, "replaced"))


@forgery("admission.entries")
def a_refusal_on_nobodys_word(c):
    c.refuse((0, "damaged"))


@forgery("admission.entries")
def a_refusal_on_the_word_of_a_fourth_node(c):
    c.refuse((0, "damaged", 3))


@forgery("admission.entries")
def one_file_refused_twice(c):
    c.refuse((0, "damaged", 0))
    c.change("admission", refusals=c.run.record("admission")["refusals"] * 2)


@forgery("admission.entries")
def more_trucks_than_the_call_allows_a_haulier(c):
    c.run.hold(settings=c.run.call.settings.model_dump() | {"max_trucks": 1})
    c.change_header(trucks=2)


@forgery("admission.headers")
def a_header_of_format_2_in_a_run_of_format_1(c):
    c.run = c.forger.run(format=1)
    c.change_header(format=2)


@forgery("admission.entries")
def more_orders_than_the_call_allows_a_haulier(c):
    c.run.hold(settings=c.run.call.settings.model_dump() | {"max_orders": 3})


@forgery("admission.headers")
def a_header_of_format_2_for_a_call_of_format_3(c):
    c.change_header(format=2)


@forgery("file.schema")
def a_call_of_format_3_in_a_run_of_format_2(c):
    c.run.records = [record | {"format": 2} for record in c.run.records]
    c.run.sign()


@forgery("file.schema")
def a_run_of_direct_rides_that_names_rules(c):
    c.change("start", rules=RULES)


@forgery("file.limits")
def more_rounds_than_the_headers_allow(c):
    """Six orders in one batch take at most 13."""
    c.run.records[2:] = [document("round", batch=1, loaded=0, empty_drives=0)] * 14
    c.run.abort(keep=16)


@forgery("start.security")
def a_passive_run_of_a_call_for_an_active_one(c):
    c.change("start", security="passive-honest-majority")


@forgery("start.security")
def a_run_of_format_1_that_claims_to_be_active(c):
    c.run = c.forger.run(format=1)
    c.change("start", security="active-honest-majority")


@forgery("start.call")
def two_hauliers_whose_names_look_alike(c):
    anna, bert = c.run.call.model_dump()["hauliers"]
    c.run.hold(hauliers=[anna, bert | {"name": "An\u200dna"}])


@forgery("rounds.counts")
def a_stage_in_a_run_of_rounds(c):
    c.run.records[2:] = [document("stage", phase="pack", counts={})]
    c.run.abort(keep=3)


@forgery("rounds.counts")
def a_round_that_loads_more_than_there_is(c):
    c.change("round", loaded=7)


@forgery("rounds.counts")
def an_empty_drive_in_a_round_that_loads(c):
    c.change("round", empty_drives=1)


@forgery("rounds.counts")
def rounds_that_stop_early(c):
    c.run.records.pop(c.run.records.index(c.run.record("tally")) - 1)
    c.run.sign()


@forgery("rounds.counts")
def a_round_after_the_solvers_end(c):
    extra = document("round", format=c.run.format, batch=1, loaded=0, empty_drives=0)
    c.run.records.insert(c.run.records.index(c.run.record("tally")), extra)
    c.run.sign()


@forgery("tally.slots")
def slots_that_contradict_the_rounds(c):
    totals = [{"orders": 6, "empty_drives": 1}, {"orders": 0, "empty_drives": 0}]
    c.change("tally", order_slots=[0] * 6, drive_slots=[0], totals=totals, unassigned=0)


@forgery("tally.slots")
def a_hidden_empty_drive(c):
    c.change("tally", drive_slots=[])


@forgery("tally.slots")
def orders_for_a_haulier_without_trucks(c):
    c.change_header(trucks=0)


@forgery("tally.totals")
def totals_that_contradict_the_slots(c):
    first, second = c.run.record("tally")["totals"]
    first["orders"], second["orders"] = first["orders"] + 1, second["orders"] - 1
    c.run.sign()


@forgery("tally.totals")
def a_hidden_unassigned_order(c):
    c.change("tally", unassigned=0)


@forgery("commitments.complete")
def a_node_that_commits_to_nothing(c):
    c.change("commitments", nodes=c.run.record("commitments")["nodes"][:2])


@forgery("commitments.complete")
def a_node_that_copies_anothers_commitment(c):
    first, _, third = c.run.record("commitments")["nodes"]
    c.change("commitments", nodes=[first, first, third])


@forgery("commitments.complete")
def a_node_that_commits_to_no_slots(c):
    del c.run.record("commitments")["nodes"][1]["slots"]
    c.run.sign()


@forgery("commitments.tags")
def tags_off_the_polynomial(c):
    c.run.record("tags")["nodes"][1]["shuffle"] = b64(bytes(8))
    c.run.sign()


@forgery("commitments.tags")
def tags_that_leave_out_the_details(c):
    c.change("tags", nodes=[own | {"details": ""} for own in c.run.tags])


@forgery("tally.slots")
def a_fleet_that_loads_more_than_it_holds(c):
    """Two trucks of two units each are filled in one round, and one haulier is given it all."""
    orders = tuple(order(f"o{n}", "AB", 1, "Anna") for n in range(4))
    trucks = (truck("ta", "A", 2, "Anna"), truck("tb", "A", 2, "Bert"))
    c.run = c.forger.run(replace(INSTANCE, orders=orders, trucks=trucks))
    totals = [{"orders": 4, "empty_drives": 0}, {"orders": 0, "empty_drives": 0}]
    c.change("tally", order_slots=[0] * 4, totals=totals)


@forgery("tally.distances")
def a_saving_in_a_run_without_a_rate(c):
    c.change("tally", distance=10, alone_distance=20)


# The history


@forgery("history.formats")
def a_history_that_goes_back_to_format_1(c):
    c.following(format=1)


@forgery("history.formats")
def a_history_that_goes_back_to_format_2(c):
    c.following(format=2)


@forgery("history.unique")
def one_run_with_two_results(c):
    c.others.append(twin := c.forger.run())
    twin.call, twin.about = c.run.call, c.run.about
    twin.commit()


@forgery("history.unique")
def a_finished_run_also_told_as_aborted(c):
    c.others.append(twin := c.forger.run())
    twin.about, twin.records = c.run.about, list(c.run.records)
    twin.abort()


@forgery("history.gap")
def a_run_left_out(c):
    c.following(after=c.forger.run(after=c.run))


@forgery("history.fork")
def two_runs_on_one_predecessor(c):
    c.following(), c.following()


@forgery("history.fork")
def a_run_swapped_for_another(c):
    c.following(after=c.forger.run())


@forgery("history.attempts")
def a_finished_call_run_again(c):
    c.retry(attempt=2)


@forgery("history.attempts")
def a_second_attempt_whose_first_is_nowhere(c):
    second = c.following()
    second.about["attempt"] = 2
    second.sign()


@forgery("history.head")
def a_hidden_last_run(c):
    c.head = c.forger.run(after=c.run).head
