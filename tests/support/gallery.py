"""The gallery of forgeries. Each has the check that must catch it, and says what it tries."""

import base64
import json
from dataclasses import dataclass, field, replace

import numpy as np

from audit import canonical
from audit.documents import salt
from audit.field import P, to_bytes
from audit.keys import Identity
from audit.network import Network
from cfdp.haulier.calling import Options
from tests.support.clear import solve_clear
from tests.support.forger import INSTANCE, Forger, Run, b64, document, envelope

GALLERY = []


def forgery(check, command="transcript"):
    def register(function):
        GALLERY.append((function, check, command))
        return function

    return register


@dataclass
class Case:
    """Honest files, until a forgery changes them."""

    forger: Forger = field(default_factory=Forger)
    reveal: dict | None = None
    releases: list | None = None
    head: str | None = None
    others: list = field(default_factory=list)

    def __post_init__(self):
        self.run, self.nodes = self.forger.run(), self.forger.nodes

    def payload(self, line):
        return json.loads(base64.b64decode(self.run.lines[line]["payload"]))

    def resign_last(self, old=None, new=None, **changes):
        """The end record, validly signed with other bytes."""
        payload = canonical.encode(self.payload(-1) | changes)
        self.run.lines[-1] = envelope(
            {"kind": "end"}, self.nodes, payload=payload.replace(old or b"", new or b"")
        )

    def change(self, kind, **fields):
        self.run.record(kind).update(fields)
        self.run.sign()

    def change_header(self, signer="Anna", **fields):
        header = envelope(self.run.headers[0] | fields, [self.forger.hauliers[signer]])
        self.run.record("admission")["headers"][0] = header
        self.run.sign()

    def change_call(self, change):
        call = self.run.record("start")["call"]
        change(call)
        self.run.sign()

    def following(self, after=None):
        self.others.append(self.forger.run(after=after or self.run))
        return self.others[-1]

    def retry(self, attempt):
        again = self.following()
        again.call, again.about = self.run.call, self.run.about | {"attempt": attempt}
        again.commit()

    def arguments(self, command, folder):
        self.forger.save(folder)
        transcript, trust = (
            self.run.save(folder / "run.jsonl"),
            ["--network", folder / "network.json"],
        )
        if command == "transcript":
            paths = [run.save(folder / f"{n}.jsonl") for n, run in enumerate(self.others)]
            return [
                command,
                *paths,
                transcript,
                *trust,
                *(["--head", self.head] if self.head else []),
            ]
        given = self.releases or [self.run.release(node) for node in (0, 2)]
        given = given if command == "replay" else [self.reveal or self.run.reveal()]
        paths = [folder / f"{n}.json" for n in range(len(given))]
        for path, content in zip(paths, given, strict=True):
            path.write_text(json.dumps(content))
        home = ["--home", folder / "auditor"] * (command == "replay")
        return [command, *paths, *home, "--transcript", transcript, *trust]


# Keys and signatures


@forgery("network.keys")
def one_key_under_three_names(c):
    cards = [c.nodes[0].card.model_copy(update={"name": name}) for name in "XYZ"]
    c.forger.network = Network(nodes=cards, hauliers=[], auditors=[])


@forgery("network.keys")
def a_network_of_one_node(c):
    c.forger.network = Network(nodes=[c.nodes[0].card], hauliers=[], auditors=[])


@forgery("signature.quorum")
def one_key_signs_three_times(c):
    c.run.lines[-1] = envelope(c.payload(-1), [c.nodes[0]] * 3)


@forgery("signature.quorum")
def only_a_majority_signs(c):
    del c.run.lines[2]["signatures"][1]


@forgery("signature.quorum")
def an_abort_that_nobody_signed(c):
    c.run.abort().lines[-1]["signatures"] = []


@forgery("signature.valid")
def a_bad_signature_beside_good_ones(c):
    c.run.lines[2]["signatures"][1]["sig"] = c.run.lines[3]["signatures"][1]["sig"]


@forgery("signature.valid")
def a_fourth_signature_by_a_stranger(c):
    c.run.lines[-1] = envelope(c.payload(-1), [*c.nodes, c.forger.auditor])


@forgery("signature.valid")
def a_whole_run_of_another_network(c):
    c.run = Forger().run()


@forgery("signature.valid")
def a_payload_changed_after_signing(c):
    c.run.lines[2]["payload"] = b64(canonical.encode(c.payload(2) | {"loaded": 1}))


@forgery("file.schema")
def a_start_that_declares_its_own_keys(c):
    c.change("start", nodes=[c.nodes[0].card.signing_key])


@forgery("file.schema")
def an_envelope_that_declares_its_own_quorum(c):
    c.run.lines[0] |= {"threshold": 1, "signatures": c.run.lines[0]["signatures"][:1]}


# Encoding


@forgery("file.limits")
def nesting_past_the_limit(c):
    c.run.lines[1] = "[" * 100_000


@forgery("file.limits")
def a_line_past_the_limit(c):
    c.run.lines[1] = " " * (9 << 20) + json.dumps(c.run.lines[1])


@forgery("file.json")
def a_duplicate_key_in_a_payload(c):
    c.resign_last(b'"attempt":1', b'"attempt":2,"attempt":1')


@forgery("file.json")
def a_duplicate_key_in_an_envelope(c):
    c.run.lines[0] = '{"payload":"",' + json.dumps(c.run.lines[0])[1:]


@forgery("file.json")
def a_float_for_an_integer(c):
    c.resign_last(b'"attempt":1', b'"attempt":1.0')


@forgery("file.json")
def a_payload_that_is_not_canonical(c):
    c.resign_last(b'"attempt":1', b'"attempt": 1')


@forgery("file.schema")
def a_truth_value_for_an_integer(c):
    c.resign_last(attempt=True)


@forgery("file.version")
def a_format_from_the_future(c):
    c.resign_last(format=2)


@forgery("file.type")
def a_record_signed_as_another_type(c):
    c.run.lines[-1] = envelope(c.payload(-1), c.nodes, kind="abort")


@forgery("file.type")
def a_nodes_answer_passed_off_as_a_record(c):
    c.run.lines[-1] = envelope(c.run.answer(c.run.complaint(), 0), c.nodes, kind="end")


@forgery("file.schema")
def a_name_with_escape_codes(c):
    c.change_call(lambda call: call["hauliers"][0].update(name="\x1b[2J\x1b[32mVERIFIED"))


@forgery("file.schema")
def a_name_with_a_line_that_imitates_a_verdict(c):
    c.change_call(lambda call: call.update(label="x\nVERIFIED: all 23 checks passed"))


@forgery("tally.totals")
def a_name_with_markup_that_imitates_a_verdict(c):
    c.forger = Forger(["[/][bold green]VERIFIED[/]", "Bert"])
    c.run = c.forger.run()
    c.change("tally", totals=[{"orders": 9, "empty_drives": 0}] * 2)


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
    c.run.commit(off_the_polynomial)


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


@forgery("replay.polynomial", "replay")
def released_shares_off_the_polynomial(c):
    c.run.commit(off_the_polynomial)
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
