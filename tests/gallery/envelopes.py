"""Forged keys, signatures and encodings."""

import json

from audit.crypto.keys import Identity
from audit.encoding import canonical
from audit.formats.network import Network
from tests.gallery.case import forgery
from tests.support.forger import Forger, b64, envelope

# Keys and signatures


@forgery("network.keys")
def one_key_under_three_names(c):
    cards = [c.nodes[0].card.model_copy(update={"name": name}) for name in "XYZ"]
    c.forger.network = Network(nodes=cards, hauliers=[], auditors=[])


@forgery("network.keys")
def a_network_of_one_node(c):
    c.forger.network = Network(nodes=[c.nodes[0].card], hauliers=[], auditors=[])


@forgery("network.keys")
def two_auditors_whose_names_look_alike(c):
    twin = Identity.generate("auditor", "Auditor\u3164")
    c.forger.network.auditors.append(twin.card)


@forgery("file.schema")
def a_haulier_key_under_which_anybody_can_sign(c):
    c.change_call(lambda call: call["hauliers"][0].update(signing_key="01" + "00" * 31))


@forgery("file.schema")
def a_card_without_its_kind(c):
    c.change_call(lambda call: call["hauliers"][0].pop("kind"))


@forgery("file.schema")
def a_setting_left_out(c):
    c.change_call(lambda call: call["settings"].pop("disclosure"))


@forgery("file.schema")
def a_setting_that_is_off_spelled_out(c):
    c.change_call(lambda call: call["settings"].update(max_trucks=0))


@forgery("file.schema")
def an_abort_that_blames_a_fourth_node(c):
    c.run.abort()
    c.change("abort", node=3)


@forgery("file.version")
def tags_in_a_format_that_has_none(c):
    c.change("tags", format=1)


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
    c.run = Forger(format=c.run.format).run()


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
    c.resign_last(format=99)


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
    c.forger = Forger(["[/][bold green]VERIFIED[/]", "Bert"], c.run.format)
    c.run = c.forger.run()
    c.change("tally", totals=[{"orders": 9, "empty_drives": 0}] * 2)
