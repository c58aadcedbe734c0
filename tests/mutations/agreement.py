"""What gives a call one result. tests/model takes out the rules of the ballots themselves."""

from tests.mutations.mutation import Mutation

LEDGER = "cfdp/notary/node/council/ledger.py"
TRANSCRIPT = "audit/formats/transcript.py"
WAIVING = "cfdp/notary/node/waiving.py"
VOTES = "tests/node/test_ledger.py::"
WAIVERS = "tests/node/test_waiving.py::"
COMMITTEES = "tests/verifier/test_committees.py::"
SPARE = "tests/node/test_spare.py::"

AGREEING = [
    Mutation(
        "anybody may propose",
        LEDGER,
        " and self.leader in voters",
        "",
        f"{VOTES}test_only_the_ballots_leader_proposes",
    ),
    Mutation(
        "a leader may hide a draw",
        LEDGER,
        "self._hides_nothing(close))",
        "True)",
        f"{VOTES}test_a_leader_can_neither_cut_an_attempt_short_nor_throw_a_stored_one_away",
    ),
    Mutation(
        "an end without stored outputs",
        LEDGER,
        "stored or isinstance(record, Abort)",
        "True",
        f"{VOTES}test_a_close_that_no_verifier_would_take_gets_no_vote_and_closes_nothing",
    ),
    Mutation(
        "votes of another run count",
        LEDGER,
        "if (paper.network, paper.number) != (self._network.id, self.number):",
        "if False:",
        f"{VOTES}test_votes_on_another_run_do_not_count",
    ),
    Mutation(
        "votes are not stored",
        LEDGER,
        "self._notary.store.file_paper(self.number, _VOTES, lines)",
        "pass",
        f"{VOTES}test_after_a_restart_it_is_still_bound",
    ),
    Mutation(
        "one notary moves the ballot",
        LEDGER,
        "self._wished_by(self._network.threshold + 1)",
        "self._wished_by(1)",
        f"{VOTES}test_one_notary_moves_no_ballot_and_cannot_flood",
    ),
    Mutation(
        "a liar may flood",
        LEDGER,
        "(bounded and self._is_flood(key, signers))",
        "False",
        f"{VOTES}test_one_notary_moves_no_ballot_and_cannot_flood",
    ),
    Mutation(
        "a close needs fewer signatures",
        TRANSCRIPT,
        "len(signers) >= network.quorum",
        "len(signers) > network.threshold",
        f"{COMMITTEES}test_a_forgery_fails_the_right_check",
    ),
    Mutation(
        "the spare may sign a step",
        TRANSCRIPT,
        "len(signers) == len(committee)",
        "True",
        f"{COMMITTEES}test_a_forgery_fails_the_right_check",
    ),
    Mutation(
        "an abort by ballots has versions",
        "verifier/checks/history.py",
        "not (copy.final or transcript.final)",
        "not (copy.finished or transcript.finished)",
        f"{COMMITTEES}test_with_a_spare_an_abort_has_one_version",
    ),
    Mutation(
        "a point belongs to the seat",
        "cfdp/engine/peers.py",
        "[node + 1 for node in self.committee]",
        "range(1, len(self.committee) + 1)",
        f"{SPARE}test_without_n1_a_run_is_disputed_and_replayed_and_n1_comes_back",
    ),
    Mutation(
        "the spare's inbox is left out",
        "cfdp/notary/node/council/gossip.py",
        "await self._fetch_files(node, line, news.files)",
        "pass",
        f"{SPARE}test_without_n1_a_run_is_disputed_and_replayed_and_n1_comes_back",
    ),
    Mutation(
        "the same committee is tried again",
        "cfdp/notary/node/council/session.py",
        "committees.index(committee) + 1 if",
        "committees.index(committee) if",
        "tests/service/test_spare.py::test_one_that_spoils_every_attempt_is_outlasted_and_pointed_out",
    ),
    Mutation(
        "a second end for one call",
        "cfdp/notary/node/plenary.py",
        "    if store.promised_end(call.digest):",
        "    if False:",
        "tests/node/test_faults.py::test_a_node_that_aborts_an_end_that_the_others_signed_gets_no_second_plan",
    ),
    Mutation(
        "a waiver after a signed end",
        WAIVING,
        " or store.promised_end(run)",
        "",
        f"{WAIVERS}test_a_node_waives_only_if_its_attempt_can_no_longer_finish",
    ),
    Mutation(
        "a waiver within an attempt",
        WAIVING,
        "if inside and not abort(",
        "if False and not abort(",
        f"{WAIVERS}test_a_node_waives_only_if_its_attempt_can_no_longer_finish",
    ),
    Mutation(
        "a waiver does not bind",
        WAIVING,
        "        return waivers.reason\n",
        "        pass\n",
        f"{WAIVERS}test_by_hand_a_waiver_binds_and_the_outboxes_give_the_own_plan",
    ),
    Mutation(
        "draws are not limited",
        WAIVING,
        "len(draws) < job.attempts",
        "True",
        f"{WAIVERS}test_every_committee_gets_a_draw_and_only_draws_count",
    ),
    Mutation(
        "no plan on a minority's word",
        "audit/formats/waiver.py",
        ">= self.network.majority",
        "> self.network.threshold",
        f"{WAIVERS}test_no_plan_takes_a_majority_of_all_notaries_for_this_very_call",
    ),
    Mutation(
        "another call's waiver counts",
        "audit/formats/waiver.py",
        "if (waiver.network, waiver.run) == (network.id, run):",
        "if True:",
        f"{WAIVERS}test_no_plan_takes_a_majority_of_all_notaries_for_this_very_call",
    ),
    Mutation(
        "a plan beside a no plan",
        "cfdp/haulier/client/fetching.py",
        "len(found) + waivers.no_plan > 1",
        "len(found) > 1",
        "tests/client/test_distrust.py::test_a_plan_beside_a_signed_no_plan_is_a_conflict",
    ),
]
