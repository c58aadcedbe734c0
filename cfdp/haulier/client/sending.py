"""From two tables to the notaries' receipts."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from audit.crypto.envelope import Envelope
from audit.errors import CheckFailed, Error
from audit.formats.call import Call
from audit.formats.submission import Header
from audit.remote.client import Refused
from audit.remote.notaries import Answers, ask_all
from audit.system import files
from cfdp.freight import Instance, Notify
from cfdp.haulier.client.day import Day, Kept
from cfdp.haulier.client.member import Member
from cfdp.haulier.in_house import with_fallback
from cfdp.haulier.plan import Plan
from cfdp.haulier.submission.preparing import read_for_call
from cfdp.haulier.submission.rows import Encoded, encode
from cfdp.haulier.submission.sealing import check_caps, seal
from cfdp.tables.source import Reading


@dataclass(frozen=True)
class Draft:
    """Freight that is read and fits the call, but is not sealed yet."""

    call: Call
    freight: Instance
    encoded: Encoded

    @classmethod
    def read(
        cls, call: Call, orders: Path | None, trucks: Path | None, reading: Reading, *, split: bool
    ) -> "Draft":
        own = read_for_call(call, orders, trucks, "own", reading, cut=split)
        encoded = encode(call, own)
        check_caps(call, encoded.input)
        return cls(call, own, encoded)

    @property
    def orders(self) -> int:
        return len(self.encoded.input.orders)

    @property
    def trucks(self) -> int:
        return len(self.encoded.input.trucks)


def send(member: Member, draft: Draft, notify: Notify) -> Kept:
    """Make the own plan, seal, keep, and hand to every notary.

    Nodes pool their files, so one receipt is enough, unless that notary fails.
    """
    call = draft.call
    name = member.identity.card.name
    encoded, own = with_fallback(call, name, draft.freight, draft.encoded, notify)
    day = member.home.begin(call, member.home.network())
    kept, answers = _deliver(member, day, encoded, own, day.last_created)
    if dates := list(_held_dates(member, day, answers)):  # Sent from another computer.
        kept, answers = _deliver(member, day, encoded, own, max(*dates, day.last_created))
    if not answers.good:
        standing = ["what you sent earlier still has its receipt"] * bool(day.receipted())
        lines = ["no notary gave a receipt, so do not count on this being planned", *standing]
        raise Error("\n".join([*lines, *map(str, answers.errors.values())]))
    for error in answers.errors.values():
        notify(f"No receipt from {error}")
    if len(answers.good) <= day.network.threshold:
        notify("Only a minority of the notaries has it. To be safe, send it again in a while.")
    return kept


def _deliver(
    member: Member, day: Day, encoded: Encoded, own: Plan, after: int
) -> tuple[Kept, Answers[Envelope]]:
    haulier, network = member.identity, member.notaries_of(day)
    sealed = seal(haulier, network, day.call, encoded, after).encode()
    kept = day.keep(sealed, own)  # First: it may arrive though no receipt comes back.
    answers = ask_all(network, lambda client: client.submit(haulier, sealed))
    for node, receipt in answers.good.items():
        files.write(kept.receipt_file(node), receipt.encode() + b"\n", secret=True)
    return kept, answers


def _held_dates(member: Member, day: Day, answers: Answers[Envelope]) -> Iterator[int]:
    """Of the later-dated files that notaries hold. Only the haulier's own signature is believed."""
    for error in answers.errors.values():
        if isinstance(error, Refused) and error.held:
            with contextlib.suppress(CheckFailed):
                header, _ = error.held.open_single([member.identity.card], Header)
                if header.run == day.call.digest:
                    yield header.created
