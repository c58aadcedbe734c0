"""What makes a view prove a run, and keeps a witness to one; and the coins of the checks."""

from tests.mutations.mutation import Mutation

CHECKING = "cfdp/witness/checking.py"
SEALING = "audit/formats/views.py"
COLLUSION = "tests/witness/test_collusion.py::"
VIEWS = "tests/witness/test_views.py::"
ATTESTED = "tests/verifier/test_witnessing.py::"
CHECKS = "tests/engine/test_checks.py::"
SECRECY = "tests/engine/test_secrecy.py::"

WITNESSING = [
    Mutation(
        "a view's sent frames are not compared",
        "cfdp/witness/playback.py",
        "!= frame_digest(payload)",
        "is None",
        f"{COLLUSION}test_where_one_node_deviates_its_view_fails_and_the_others_pass",
    ),
    Mutation(
        "a view's links are not held to the record",
        CHECKING,
        "if digest != on_record[name]:",
        "if False:",
        f"{VIEWS}test_a_view_that_its_node_forged_fails_with_its_cause",
    ),
    Mutation(
        "a view's keys are not held to the record",
        CHECKING,
        'return "its keys are not those on record"',
        "pass",
        f"{COLLUSION}test_a_run_that_all_nodes_falsified_fails_a_view[use_other_keys]",
    ),
    Mutation(
        "a view's inputs are not held to the headers",
        CHECKING,
        "read_parcel(run.call, candidate, node, data)",
        "read_parcel(run.call, candidate, node, data) or read_parcel(run.call, candidate, 1, data)",
        f"{VIEWS}test_a_view_that_its_node_forged_fails_with_its_cause",
    ),
    Mutation(
        "a view's records are not compared",
        CHECKING,
        "if record.encode() != signed.payload:",
        "if False:",
        f"{COLLUSION}test_a_run_that_all_nodes_falsified_fails_a_view[put_other_counts_on_record]",
    ),
    Mutation(
        "an altered view passes for the node's",
        SEALING,
        "view.boxes == boxes.hexdigest()",
        "True",
        f"{VIEWS}test_a_view_that_was_spoilt_on_its_way_proves_nothing_against_its_node",
    ),
    Mutation(
        "a second view is countersigned",
        "cfdp/notary/node/showing.py",
        ".node != request.node:",
        ".node < 0:",
        f"{VIEWS}test_a_witness_gets_no_second_view_by_asking_again_or_through_another_attempt",
    ),
    Mutation(
        "a view needs only a majority's signatures",
        SEALING,
        "(len(network.nodes) + network.threshold) // 2 + 1",
        "network.majority",
        f"{VIEWS}test_nor_by_asking_two_notaries_at_once_with_a_third_that_signs_both",
    ),
    Mutation(
        "a view goes to whom the witness did not ask for",
        SEALING,
        "len(nodes) in signers, check",
        "True, check",
        f"{VIEWS}test_only_a_named_witness_can_ask_and_only_the_named_node_answers",
    ),
    Mutation(
        "a witness gets a release too",
        "cfdp/notary/node/disclosure.py",
        "if card.signing_key in (",
        "if None in (",
        f"{VIEWS}test_a_witness_gets_no_second_view_by_asking_again_or_through_another_attempt",
    ),
    Mutation(
        "a failed attestation passes",
        "verifier/witnessing.py",
        'own["outcome"] != "failed"',
        "True",
        f"{ATTESTED}test_a_wrong_or_failed_attestation_fails_the_verdict",
    ),
    Mutation(
        "an attestation of another head counts",
        "verifier/witnessing.py",
        "require(same, check,",
        "require(True, check,",
        f"{ATTESTED}test_a_wrong_or_failed_attestation_fails_the_verdict",
    ),
    Mutation(
        "a chosen view counts as drawn",
        "verifier/witnessing.py",
        ' if own["random"]}',
        "}",
        f"{ATTESTED}test_the_chance_that_cheating_went_unseen",
    ),
    Mutation(
        "admission's coins ignore the headers",
        "cfdp/circuit/admission.py",
        " + headers)",
        ")",
        f"{SECRECY}test_the_coins_of_admission_follow_from_the_headers_too",
    ),
    Mutation(
        "an abort names a node on hearsay",
        "cfdp/engine/failure.py",
        "node if seen else None",
        "node",
        "tests/node/test_faults.py::test_one_node_cannot_make_two_honest_ones_accuse_each_other",
    ),
    Mutation(
        "all coins of a fold are 1",
        "cfdp/engine/active/folding.py",
        "u[:, self.count :] = v[:, self.count :] = 1",
        "u[:] = v[:] = 1",
        f"{CHECKS}test_errors_that_equal_coins_would_cancel_fail_the_check",
    ),
    Mutation(
        "both repeats share their coins",
        "cfdp/engine/active/folding.py",
        "coins.narrow(REPEATS * count).reshape(REPEATS, count)",
        "np.tile(coins.narrow(count), (REPEATS, 1))",
        f"{CHECKS}test_errors_in_one_repeat_tell_nothing_of_the_other",
    ),
    Mutation(
        "the keys of a shuffle's tags are public",
        "cfdp/engine/active/engine.py",
        "(await self.random(flat.shape[1] * _TAGS))",
        "(await self._coins.toss()).take(flat.shape[1] * _TAGS)",
        f"{CHECKS}test_a_cheater_cannot_fit_a_spoilt_rows_tags_with_what_it_knows_of_their_keys",
    ),
    Mutation(
        "node 0 alone picks the coins",
        "cfdp/engine/active/coins.py",
        'b"".join(seeds)',
        "seeds[0]",
        f"{SECRECY}test_no_two_nodes_can_choose_the_coins",
    ),
]
