"""The service's guards, and those of its clients."""

from tests.mutations.mutation import Mutation

OPERATIONS = "tests/service/test_operations.py::"
DISTRUST = "tests/client/test_distrust.py::"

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
]
