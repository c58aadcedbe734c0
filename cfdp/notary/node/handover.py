"""A notary's part in a succession. It signs only for the history that its own store holds."""

from collections.abc import Sequence

from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.errors import InputError, as_input
from audit.formats.network import Network
from audit.formats.succession import Succession, network_id
from cfdp.engine.failure import Failure
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import abort


def propose(notary: Notary, cards: Sequence[Card]) -> Succession:
    network = notary.network
    if others := [card.name for card in cards if card.role != "notary"]:
        raise InputError(f"{others[0]} is no notary; give the cards of the new set of notaries")
    with as_input("the cards"):
        new = Network.of([*cards, *network.hauliers, *network.auditors])
    if new.id in (network.id, *(network_id(earlier.old) for earlier in network.lineage)):
        raise InputError("these notaries are, or were, the network's; one at least must differ")
    if not {card.identity for card in cards} & {card.identity for card in network.nodes}:
        raise InputError("one notary at least must stay, to carry the history over")
    runs, head = _position(notary)
    return Succession(old=network.nodes, new=new.nodes, runs=runs, head=head)


def vouch(notary: Notary, succession: Succession) -> None:
    """Check it against the store, and record it there, before this old notary signs."""
    runs, head = _position(notary)
    if (succession.runs, succession.head) != (runs, head):
        raise InputError(
            f"the succession follows run {succession.runs}, and your store ends with "
            + (f"run {runs}" if runs != succession.runs else "another run of that number")
            + "; stop all services, bring the stores level, and propose it anew"
        )
    names = ", ".join(card.name for card in succession.new)
    signed = Envelope.sign(succession, notary.identity).encode()
    summary = f"signed the succession {succession.digest[:12]} to {names}"
    notary.store.record_disclosure(runs, summary, succession.encode(), signed)


def _position(notary: Notary) -> tuple[int, str | None]:
    store = notary.store
    store.lock()
    abort(notary, Failure("restarted", notary.index))
    attempts = store.attempts()
    number = store.latest() + (store.open_attempt() is None)
    if store.open_attempt() or Ledger(notary, number).accounts:
        raise InputError(f"run {number} is not settled; the old nodes must meet once more")
    finished = [attempt.number for attempt in attempts if attempt.state == "finished"]
    return store.latest(), notary.head(finished[-1]) if finished else None
