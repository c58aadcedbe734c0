"""The service's guards, and those of its clients."""

from tests.mutations.mutation import Mutation

OPERATIONS = "tests/service/test_operations.py::"
DISTRUST = "tests/client/test_distrust.py::"
UPLOADS = "tests/service/test_uploads.py::"
GATE = "cfdp/notary/service/gate.py"
INTAKE = "cfdp/notary/service/intake.py"

SERVING = [
    Mutation(
        "an unconfirmed abort is adopted",
        "cfdp/notary/node/trail.py",
        "if run.final:",
        "if True:",
        "tests/service/test_trust.py::test_a_node_takes_from_a_peer_only_finished_runs_that_continue_its_own",
    ),
    Mutation(
        "one notary moves another",
        "audit/remote/notaries.py",
        "if count > network.threshold",
        "if count",
        f"{DISTRUST}test_a_new_address_takes_more_than_one_notarys_word",
    ),
    Mutation(
        "one notary makes a call up",
        "audit/remote/notaries.py",
        "max([network.threshold, *",
        "max([0, *",
        f"{DISTRUST}test_a_notary_that_shows_another_call_is_named_and_outvoted",
    ),
    Mutation(
        "a change brings in a stranger",
        "cfdp/notary/service/calendar.py",
        "    check_keys(call, programme.network)\n",
        "",
        f"{OPERATIONS}test_a_change_begins_with_a_whole_day_and_outlasts_a_restart_with_the_old_file",
    ),
    Mutation(
        "a restart voids receipts",
        "cfdp/notary/service/calendar.py",
        "since if around(call, since)[1] else 0",
        "0",
        f"{OPERATIONS}test_a_start_with_another_call_keeps_the_open_one_only_for_its_receipts",
    ),
    Mutation(
        "a damaged store is served",
        "cfdp/notary/service/daemon.py",
        "        notary.store.check()\n",
        "",
        "tests/service/test_restore.py::test_a_backup_under_a_later_journal_stops_the_node_until_that_is_moved_away[serve]",
    ),
    Mutation(
        "the reserve is not given up",
        "cfdp/notary/node/store.py",
        "reserve.draw_on(self.home, reserve.BYTES)",
        "pass",
        "tests/service/test_full_disk.py::test_a_service_starts_and_a_store_is_erased_on_a_full_disk",
    ),
    Mutation(
        "a ticket serves at any notary",
        GATE,
        "if (ticket.notary, ticket.request) != here:",
        "if False:",
        f"{UPLOADS}test_an_upload_is_refused_before_its_body_is_sent",
    ),
    Mutation(
        "an upload may have any size",
        GATE,
        "if size > most:",
        "if False:",
        f"{UPLOADS}test_a_client_that_is_still_sending_reads_the_refusal",
    ),
    Mutation(
        "a body need not be the ticket's",
        GATE,
        "if digest.hexdigest() != ticket.body:",
        "if False:",
        f"{UPLOADS}test_only_a_members_own_intact_submission_for_this_call_is_stored",
    ),
    Mutation(
        "uploads have no rate",
        GATE,
        "if rested - now > BURST * PAUSE + 0.001:",
        "if False:",
        f"{UPLOADS}test_one_member_cannot_upload_without_end",
    ),
    Mutation(
        "another's submission is stored",
        INTAKE,
        "if self.call.hauliers[verdict.haulier].identity != haulier.identity:",
        "if False:",
        f"{UPLOADS}test_only_a_members_own_intact_submission_for_this_call_is_stored",
    ),
    Mutation(
        "an earlier submission comes back",
        INTAKE,
        "if held and held.digest",
        "if False and held.digest",
        f"{UPLOADS}test_a_correction_replaces_the_file_and_an_earlier_one_does_not_come_back",
    ),
    Mutation(
        "a closed inbox opens again",
        INTAKE,
        ' or (self.folder / "closed").exists():',
        ":",
        f"{UPLOADS}test_a_closed_inbox_stays_closed_when_the_clock_is_set_back",
    ),
    Mutation(
        "a long head is served",
        "cfdp/notary/service/connections.py",
        "_head_bytes(scope) > HEAD_BYTES",
        "False",
        f"{UPLOADS}test_a_long_head_is_refused_even_if_it_comes_at_once",
    ),
    Mutation(
        "any certificate will do",
        "audit/remote/client.py",
        "        try:\n            tls.load",
        "        tls.verify_mode = ssl.CERT_NONE\n        try:\n            tls.load",
        f"{UPLOADS}test_a_client_trusts_only_the_pinned_certificate",
    ),
    Mutation(
        "a receipt for another file will do",
        "audit/remote/client.py",
        "(got.network, got.run, got.header, got.created)\n",
        "True or (got.network, got.run, got.header, got.created)\n",
        "tests/service/test_trust.py::test_a_client_takes_no_receipt_for_another_file",
    ),
]
