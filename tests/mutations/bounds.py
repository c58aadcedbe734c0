"""What keeps a run within its call: caps, formats, and the length of its transcript."""

from tests.mutations.mutation import Mutation
from tests.mutations.stored import FORGERY

ADMISSION, BOUNDS = "tests/node/test_admission.py::", "tests/audit/test_bounds.py::"

BOUNDING = [
    Mutation(
        "nodes ignore the caps",
        "cfdp/notary/node/inbox.py",
        "candidate.is_past_a_cap(call)",
        "False",
        f"{ADMISSION}test_a_submission_past_a_cap_is_neither_sealed_nor_chosen",
    ),
    Mutation(
        "the service ignores the caps",
        "cfdp/notary/service/intake.py",
        "verdict.is_past_a_cap(self.call)",
        "False",
        "tests/service/test_uploads.py::test_a_submission_past_a_cap_gets_no_receipt",
    ),
    Mutation(
        "readers ignore the cap on orders",
        "audit/formats/transcript.py",
        "excess(entry.header.orders,",
        "excess(0,",
        f"{FORGERY}[more_orders_than_the_call_allows_a_haulier]",
    ),
    Mutation(
        "nodes take an older header",
        "cfdp/notary/node/inbox.py",
        "call.takes(header.format)",
        "True",
        f"{ADMISSION}test_a_submission_has_its_calls_format_and_format_3_takes_no_older",
    ),
    Mutation(
        "readers go past the bound",
        "audit/formats/transcript.py",
        "require(steps >= 0,",
        "require(True,",
        f"{BOUNDS}test_a_reader_stops_at_the_first_round_too_many",
    ),
    Mutation(
        "nodes sign past the bound",
        "cfdp/notary/node/scribe.py",
        "self._steps < 0",
        "False",
        f"{BOUNDS}test_a_node_signs_no_round_past_the_bound",
    ),
    Mutation(
        "nodes sign past a transcript's limit",
        "cfdp/notary/node/scribe.py",
        "len(own.encode()) > self._bytes",
        "False",
        f"{BOUNDS}test_a_node_signs_no_transcript_that_is_too_large_to_be_read",
    ),
]
