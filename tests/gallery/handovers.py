"""Forged receipts and successions."""

import copy

from audit.crypto.keys import Identity
from audit.encoding.documents import salt
from audit.formats.network import Network
from audit.formats.succession import Succession
from tests.gallery.case import forgery
from tests.support.forger import envelope


def hand_over(c, signers=(1, 2, 3, 4), head=None):
    """N0 and N1 leave after one run; N2 stays, and N3 and N4 join and run the next."""
    old, new = c.forger, copy.copy(c.forger)
    everyone = [*c.nodes, *(Identity.generate("notary", f"N{n}", "127.0.0.1:9") for n in (3, 4))]
    new.nodes = everyone[2:]
    cards = [node.card for node in new.nodes]
    change = Succession(old=old.network.nodes, new=cards, runs=1, head=head or c.run.head)
    signed = envelope(change.model_dump(), [everyone[n] for n in signers])
    changes = {"format": 2, "nodes": [c.model_dump() for c in cards], "successions": [signed]}
    new.network = Network.from_json(old.network.model_dump() | changes)
    c.forger = new
    c.following()
    return old


@forgery("network.succession")
def a_succession_by_a_minority_of_the_old_notaries(c):
    hand_over(c, signers=(2, 3, 4))


@forgery("network.succession")
def a_succession_that_a_new_notary_did_not_sign(c):
    hand_over(c, signers=(0, 1, 2, 3))


@forgery("history.fork")
def a_succession_after_another_history(c):
    hand_over(c, head=salt())


@forgery("signature.valid")
def a_run_by_the_old_notaries_after_a_succession(c):
    c.others[:] = [hand_over(c).run(after=c.run)]


@forgery("receipt.run", "receipt")
def a_receipt_that_no_notary_signed(c):
    c.receipt = c.run.receipt(signer=c.forger.auditor)


@forgery("receipt.run", "receipt")
def a_receipt_of_another_network(c):
    c.receipt = c.run.receipt(network=salt())


@forgery("receipt.honoured", "receipt")
def a_receipted_correction_that_the_run_ignored(c):
    c.receipt = c.run.receipt(header=salt(), created=2)
