"""Forged chains of records, and of runs."""

from audit.encoding import canonical
from audit.encoding.documents import salt
from tests.gallery.case import forgery
from tests.support.forger import b64, document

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
    c.run.records.pop(-2)
    c.run.sign()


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
    c.change("admission", refusals=[{"file": salt(), "haulier": 2, "reason": "damaged"}])


@forgery("rounds.counts")
def a_round_that_loads_more_than_there_is(c):
    c.change("round", loaded=7)


@forgery("rounds.counts")
def an_empty_drive_in_a_round_that_loads(c):
    c.change("round", empty_drives=1)


@forgery("rounds.counts")
def rounds_that_stop_early(c):
    c.run.records.pop(-4)
    c.run.sign()


@forgery("rounds.counts")
def a_round_after_the_solvers_end(c):
    c.run.records.insert(-3, document("round", batch=1, loaded=0, empty_drives=0))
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


# The history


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
