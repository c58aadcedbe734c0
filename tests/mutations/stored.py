"""What binds a node to the shares that it stores."""

from tests.mutations.mutation import Mutation

STORED = "tests/node/test_stored_shares.py::"
FORGERY = "tests/verifier/test_forgeries.py::test_a_forgery_fails_the_right_check"

BINDING = [
    Mutation(
        "share digest unchecked",
        "cfdp/notary/node/admission.py",
        "if (parcel.shares.digest, parcel.details.digest) != (",
        "if False and (parcel.shares.digest, parcel.details.digest) != (",
        "tests/node/test_admission.py::test_a_parcel_must_have_the_digests_that_its_haulier_signed",
    ),
    Mutation(
        "constant leaf salts",
        "cfdp/notary/node/holding.py",
        "leaf_salts=[salt() for",
        'leaf_salts=["0" * 64 for',
        f"{STORED}test_every_stored_document_has_a_salt_and_masks_of_its_own",
    ),
    Mutation(
        "tags unmasked",
        "cfdp/notary/node/delivery.py",
        "(await Random(count * TAGS))",
        "(0 * await Random(count * TAGS))",
        f"{STORED}test_every_stored_document_has_a_salt_and_masks_of_its_own",
    ),
    Mutation(
        "fixed seed of the tags",
        "cfdp/notary/node/delivery.py",
        "field.to_bytes(await Open(",
        "field.to_bytes(0 * await Open(",
        f"{STORED}test_an_output_other_than_the_committed_one_is_named",
    ),
    Mutation(
        "nodes do not compare tags",
        "cfdp/notary/node/delivery.py",
        "check_tags(tags, so_far)",
        "pass",
        f"{STORED}test_a_lie_that_the_peers_can_see_aborts_the_run[tags]",
    ),
    Mutation(
        "nodes do not check commitments",
        "cfdp/notary/node/delivery.py",
        "check_commitments(commitments, so_far)",
        "pass",
        f"{STORED}test_a_lie_that_the_peers_can_see_aborts_the_run[short]",
    ),
    Mutation(
        "store unchecked before signing",
        "cfdp/notary/node/disclosure.py",
        "evidence.check(notary.transcript(number), node)",
        "pass",
        f"{STORED}test_a_node_signs_nothing_about_stored_shares_that_are_wrong",
    ),
    Mutation(
        "verifier does not compare tags",
        "audit/formats/commitments.py",
        "check_tags(tags.nodes, transcript)",
        "pass",
        f"{FORGERY}[tags_off_the_polynomial]",
    ),
    Mutation(
        "an answer's tags unchecked",
        "audit/formats/dispute.py",
        "require(tagged,",
        "require(True,",
        f"{FORGERY}[a_committed_wrong_share_in_a_bare_majority]",
    ),
    Mutation(
        "a release's tags unchecked",
        "audit/formats/evidence.py",
        "require(all(tagged),",
        "require(True,",
        "tests/verifier/test_disclosures.py::test_a_committed_wrong_share_is_named_and_a_majority_still_replays",
    ),
    Mutation(
        "an output's tags unchecked",
        "cfdp/haulier/plan/opening.py",
        'has_tags(transcript, node, "outputs", place, [shares.tagged])',
        "True",
        "tests/haulier/test_outputs.py::test_a_committed_wrong_share_is_set_aside",
    ),
    Mutation(
        "the details' tags unchecked",
        "cfdp/haulier/plan/opening.py",
        'has_tags(transcript, node, "details", place, [details.tagged])',
        "True",
        "tests/haulier/test_outputs.py::test_a_committed_wrong_share_is_set_aside",
    ),
    Mutation(
        "an output's commitment unchecked",
        "cfdp/haulier/plan/opening.py",
        "require(same,",
        "require(True,",
        "tests/haulier/test_outputs.py::test_an_output_that_was_not_committed_to_is_set_aside",
    ),
    Mutation(
        "an account's tags unchecked",
        "cfdp/haulier/plan/outputs.py",
        "require(tagged,",
        "require(True,",
        "tests/haulier/test_accounts.py",
    ),
]
