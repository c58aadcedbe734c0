"""Opening every haulier's account of a run, for the call's treasurer."""

from pathlib import Path

from audit.checks import Check
from audit.crypto.field import Array
from audit.crypto.keys import Identity
from audit.encoding.documents import parse
from audit.errors import InputError, require
from audit.formats.parcels import AccountsParcel
from audit.formats.records import Tally
from audit.formats.settlement import Account, stake_fits
from audit.formats.transcript import Transcript
from cfdp.freight import Notify
from cfdp.haulier.plan.outputs import account_shares, open_outputs


def open_accounts(
    treasurer: Identity, transcript: Transcript, paths: list[Path], notify: Notify
) -> dict[int, Account]:
    """Each admitted haulier's account, by its index in the call."""
    named, entries = transcript.call.treasurer, transcript.entries
    if named is None or named.identity != treasurer.card.identity:
        who = "no treasurer" if named is None else f"{named.name} ({named.fingerprint})"
        raise InputError(f"the call of run {transcript.start.number} names {who}, not you")

    def read(node: int, sealed: bytes) -> list[Array]:
        accounts = parse(sealed, AccountsParcel).accounts
        complete = len(accounts) == len(entries)
        require(complete, Check.OUTPUT_SHARES, "it needs one account for each admitted haulier")
        return [account_shares(own, place, node, transcript) for place, own in enumerate(accounts)]

    clear = open_outputs(treasurer, transcript, paths, read, notify)
    accounts = {
        entry.haulier: Account(*account[0].tolist())
        for entry, account in zip(entries, clear, strict=True)
    }
    settings, total = transcript.call.settings, Account.total(accounts.values())
    these, check = f"the accounts of run {transcript.start.number}", Check.STATEMENT_TOTALS
    same = total == Account.on_record(transcript.the(Tally), settings)
    require(same, check, f"{these} do not add up to the totals on record")
    fit = all(stake_fits(settings, own, total) for own in accounts.values())
    require(fit, check, f"{these} have stakes that the call's sharing cannot give")
    return accounts
