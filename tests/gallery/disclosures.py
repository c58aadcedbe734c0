"""Forged reveals and releases."""

from dataclasses import replace

import numpy as np

from audit.crypto.field import P, to_bytes
from audit.crypto.keys import Identity
from audit.encoding.documents import salt
from cfdp.organiser.calling import Options
from tests.gallery.case import forgery
from tests.support.clear import solve_clear
from tests.support.forger import INSTANCE, Run, b64

# Disputes


@forgery("dispute.run", "dispute")
def a_reveal_from_another_run(c):
    c.reveal = c.forger.run().reveal()


@forgery("dispute.run", "dispute")
def a_reveal_of_an_aborted_attempt(c):
    c.run.abort(keep=len(c.run.records) - 1)


@forgery("dispute.owner", "dispute")
def a_complaint_about_anothers_order(c):
    c.reveal = c.run.reveal(owner="Bert")


@forgery("file.type", "dispute")
def a_header_passed_off_as_a_complaint(c):
    c.reveal = c.run.reveal() | {"complaint": c.run.record("admission")["headers"][0]}


@forgery("dispute.answers", "dispute")
def answers_to_another_complaint(c):
    c.reveal = c.run.reveal() | {"answers": c.run.reveal()["answers"]}


@forgery("dispute.answers", "dispute")
def one_answer_counted_twice(c):
    complaint = c.run.complaint()
    c.reveal = c.run.reveal(complaint, [(0, c.run.answer(complaint, 0))] * 2)


@forgery("signature.valid", "dispute")
def a_badly_signed_answer_beside_good_ones(c):
    c.reveal = c.run.reveal()
    c.reveal["answers"][2]["signatures"][0]["sig"] = b64(bytes(64))


@forgery("dispute.proofs", "dispute")
def too_few_answers(c):
    complaint = c.run.complaint()
    c.reveal = c.run.reveal(complaint, [(0, c.run.answer(complaint, 0))])


@forgery("dispute.proofs", "dispute")
def leaves_of_another_order(c):
    complaint = c.run.complaint()
    c.reveal = c.run.reveal(complaint, [(n, c.run.answer(complaint, n, 1)) for n in range(3)])


@forgery("dispute.proofs", "dispute")
def leaves_of_another_node(c):
    complaint = c.run.complaint()
    c.reveal = c.run.reveal(complaint, [(n, c.run.answer(complaint, n - 1)) for n in range(3)])


@forgery("dispute.proofs", "dispute")
def committed_leaves_that_name_another_attempt(c):
    def relabel(evidence):
        evidence[:] = [own.model_copy(update={"attempt": 2}) for own in evidence]

    c.run.commit(relabel)


@forgery("dispute.proofs", "dispute")
def an_inner_merkle_node_offered_as_a_leaf(c):
    complaint, answers = c.run.complaint(), []
    for node in range(3):
        first, second = (leaf.hashed for leaf in c.run.evidence[node].leaves()[:2])
        answer = c.run.answer(complaint, node)
        answers.append((node, answer | {"leaf": b64(first + second), "proof": answer["proof"][1:]}))
    c.reveal = c.run.reveal(complaint, answers)


def off_the_polynomial(evidence):
    shares = evidence[2].leaf_shares
    shares[0] = to_bytes(np.frombuffer(shares[0], "<u4").astype(np.int64) + 1)


@forgery("dispute.polynomial", "dispute")
def committed_shares_off_the_polynomial(c):
    c.run = c.forger.run(format=1).commit(off_the_polynomial)


@forgery("dispute.proofs", "dispute")
def a_committed_wrong_share_in_a_bare_majority(c):
    c.run.commit(off_the_polynomial)
    complaint = c.run.complaint()
    c.reveal = c.run.reveal(complaint, [(n, c.run.answer(complaint, n)) for n in (0, 2)])


@forgery("dispute.owner", "dispute")
def a_complaint_about_anothers_slot(c):
    c.reveal = c.run.reveal(c.run.carriers_complaint(0), owner="Bert")


@forgery("dispute.owner", "dispute")
def a_complaint_about_a_slot_that_nobody_carried(c):
    c.reveal = c.run.reveal(c.run.carriers_complaint(None))


@forgery("dispute.run", "dispute")
def a_complaint_about_a_slot_past_the_last(c):
    complaint = c.run.complaint(None, slot=6)
    c.reveal = c.run.reveal(complaint, [(0, c.run.answer(complaint, 0, 0))])


@forgery("file.schema", "dispute")
def a_complaint_about_both_an_order_and_a_slot(c):
    c.reveal = c.run.reveal(c.run.carriers_complaint() | {"order": 0})


@forgery("dispute.proofs", "dispute")
def leaves_of_another_slot(c):
    complaint = c.run.carriers_complaint()
    other = (complaint["slot"] + 1) % 6
    c.reveal = c.run.reveal(complaint, [(n, c.run.answer(complaint, n, other)) for n in range(3)])


@forgery("dispute.proofs", "dispute")
def a_committed_wrong_share_of_the_owner_in_a_bare_majority(c):
    c.run.commit(spoil=lambda outcome, _: outcome.slot_leaves[:, -1].fill(1))
    complaint = c.run.carriers_complaint()
    c.reveal = c.run.reveal(complaint, [(n, c.run.answer(complaint, n)) for n in (0, 1)])


@forgery("dispute.tally", "dispute")
def a_leaf_that_names_an_owner_who_was_not_there(c):
    c.run.clear.outcome.slot_leaves[:, -1] = 3
    c.reveal = c.run.commit().reveal(c.run.carriers_complaint())


@forgery("dispute.tally", "dispute")
def a_leaf_from_a_region_to_itself(c):
    c.run.clear.outcome.leaves[0, :2] = 1
    c.run.commit()


@forgery("dispute.tally", "dispute")
def a_leaf_with_a_weight_although_weights_are_off(c):
    c.run.clear.outcome.leaves[0, 3] = 1
    c.run.commit()


@forgery("dispute.tally", "dispute")
def a_carried_order_that_is_too_large_for_any_truck(c):
    c.run.clear.outcome.leaves[0, 2] = c.run.call.settings.volume_units + 1
    c.run.commit()


@forgery("dispute.tally", "dispute")
def a_leaf_that_blames_another_carrier(c):
    leaves = c.run.clear.outcome.leaves
    leaves[0, -2] = 3 - leaves[0, -2]
    c.run.commit()


@forgery("dispute.tally", "dispute")
def a_leaf_with_a_region_off_the_map(c):
    c.run.clear.outcome.leaves[0, 0] = P - 1
    c.run.commit()


# Replays


@forgery("replay.releases", "replay")
def a_single_release(c):
    c.releases = [c.run.release(0)]


@forgery("replay.releases", "replay")
def one_release_counted_twice(c):
    c.releases = [c.run.release(0), c.run.release(0)]


@forgery("replay.releases", "replay")
def releases_of_another_run(c):
    other = c.forger.run()
    c.releases = [other.release(0), other.release(1)]


@forgery("replay.releases", "replay")
def releases_to_another_auditor(c):
    c.releases = [c.run.release(n, Identity.generate("auditor", "Other")) for n in range(2)]


@forgery("replay.commitments", "replay")
def inputs_other_than_the_haulier_signed(c):
    inputs = c.run.evidence[0].inputs
    inputs[0] = type(inputs[0]).from_json(inputs[0].model_dump() | {"salt": salt()})


@forgery("replay.commitments", "replay")
def leaves_other_than_the_committed_ones(c):
    off_the_polynomial(c.run.evidence)


@forgery("replay.commitments", "replay")
def wrong_shares_of_an_input_that_its_haulier_signed(c):
    c.run.commit(spoil=lambda _, inputs: inputs[1].trucks.fill(1))


@forgery("replay.polynomial", "replay")
def released_shares_off_the_polynomial(c):
    c.run = c.forger.run(format=1).commit(off_the_polynomial)
    c.releases = [c.run.release(node) for node in range(3)]


@forgery("replay.inputs", "replay")
def a_malformed_submission_that_was_admitted(c):
    c.run.clear.inputs[0].trucks[0, -1] = 2
    c.run.commit()


@forgery("replay.shuffle", "replay")
def a_shuffle_that_drops_a_truck(c):
    c.run = c.forger.run(options=Options())
    c.run.clear.outcome.truck_sequence[:] = 0
    c.run.commit()


@forgery("replay.shuffle", "replay")
def the_papers_strategy_on_another_order_of_trucks(c):
    c.run.clear.outcome.truck_sequence[:] = [[1], [0]]
    c.run.commit()


def computed_on(c, instance):
    """The nodes plan for other freight than they were given, and all sign the result."""
    honest, biased = c.run.clear, solve_clear(instance, terms=c.run.clear.terms)
    c.run = Run(c.forger, replace(biased, inputs=honest.inputs))


@forgery("replay.rounds", "replay")
def a_competitors_truck_shrunk_inside_the_computation(c):
    anna, bert = INSTANCE.trucks
    computed_on(c, replace(INSTANCE, trucks=(anna, replace(bert, capacity=anna.capacity / 10))))


@forgery("replay.assignment", "replay")
def the_hauliers_results_swapped(c):
    outcome = c.run.clear.outcome
    for slots in (outcome.order_slots, outcome.drive_slots):
        slots[:] = [None if haulier is None else 1 - haulier for haulier in slots]
    outcome.leaves[:, -2] = (3 - outcome.leaves[:, -2]) % 3
    one, two = outcome.outputs
    outcome.outputs[:] = replace(two, owned=one.owned), replace(one, owned=two.owned)
    c.run.commit()


@forgery("replay.outputs", "replay")
def a_plan_with_a_false_reason(c):
    c.run.clear.outcome.outputs[0].owned[3, 0] = 2
    c.run.commit()
