"""The treasurer's books: every haulier's balance in some runs, and the sums."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path

from audit.checks import Check
from audit.crypto.keys import Card, Identity
from audit.errors import InputError, require
from audit.formats.call import Sharing
from audit.formats.commitments import check_closing
from audit.formats.network import Network
from audit.formats.settlement import balances, unit_price
from audit.formats.transcript import Transcript, read_transcript
from audit.system import files
from cfdp.freight import Notify
from cfdp.haulier.clock import Clock
from cfdp.organiser.accounts import open_accounts
from cfdp.tables.writing import Sheet


@dataclass(frozen=True)
class Line:
    """A haulier's part in one run. Distances are km."""

    run: int
    day: date
    label: str
    haulier: Card
    distance: Fraction
    alone_distance: Fraction
    rate: Fraction
    currency: str | None
    cents: int
    sharing: Sharing
    stake: int


@dataclass(frozen=True)
class Payment:
    """The sum of a haulier's lines in one currency. A positive one is received."""

    haulier: Card
    currency: str | None
    runs: int
    distance: Fraction
    alone_distance: Fraction
    cents: int

    @property
    def direction(self) -> str:
        return "receives" if self.cents > 0 else "pays" if self.cents else "even"


def find_runs(
    paths: list[Path], network: Network, run: int | None, month: str | None, notify: Notify
) -> list[Transcript]:
    """The finished runs with a rate among files and folders, each once. `month` is YYYY-MM."""
    found: dict[int, Transcript] = {}
    for path in files.expand(paths, "*.jsonl"):
        if path.suffix == ".output":
            continue
        transcript = read_transcript(path, network)
        transcript.check_call_and_headers()
        number = transcript.start.number
        same = found.setdefault(number, transcript).agrees_with(transcript)
        require(same, Check.HISTORY_UNIQUE, f"run {number} comes twice, with different contents")
        if transcript.finished:
            found[number] = transcript
    if run is None and found and (gaps := set(range(min(found), max(found))) - found.keys()):
        notify(f"Warning: no transcript of run {min(gaps)} is here, so the sums may lack a run.")
    chosen = [
        t
        for number, t in sorted(found.items())
        if t.finished and t.call.settings.rate and t.entries
        if run in (None, number) and month in (None, f"{day_of(t):%Y-%m}")
    ]
    if not chosen:
        which = f" numbered {run}" if run else f" in {month}" if month else ""
        raise InputError(f"found no finished run with a rate{which}")
    once = len({transcript.start.run for transcript in chosen}) == len(chosen)
    require(once, Check.HISTORY_ATTEMPTS, "one call was finished twice, and would be paid twice")
    return chosen


def day_of(transcript: Transcript) -> date:
    """The call's first day; if it names none, the day of the middle one of its submissions."""
    settings = transcript.call.settings
    # The median, because each haulier states its own time, and could move a run to another month.
    sealed = sorted(entry.header.created // 10**6 for entry in transcript.entries)
    start = settings.start or transcript.call.cutoff or min(sealed[len(sealed) // 2], 2**37)
    return Clock(start=start, timezone=settings.timezone).at(0).date()


def settle(
    treasurer: Identity, transcript: Transcript, paths: list[Path], notify: Notify
) -> list[Line]:
    """The accounts are checked against the commitments and the totals on record."""
    check_closing(transcript)
    call, unit = transcript.call, Fraction(transcript.call.map.distance_unit)
    accounts = dict(sorted(open_accounts(treasurer, transcript, paths, notify).items()))
    cents = balances(unit_price(call), list(accounts.values()))
    return [
        Line(
            run=transcript.start.number,
            day=day_of(transcript),
            label=call.label,
            haulier=call.hauliers[haulier],
            distance=own.distance * unit,
            alone_distance=own.alone_distance * unit,
            rate=Fraction(call.settings.rate or 0),
            currency=call.settings.currency,
            cents=balance,
            sharing=call.settings.sharing,
            stake=own.stake,
        )
        for (haulier, own), balance in zip(accounts.items(), cents, strict=True)
    ]


def payments(lines: list[Line]) -> list[Payment]:
    """A haulier is known by its key, since a name may pass to another."""
    groups: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in lines:
        groups[line.currency or "", line.haulier.signing_key].append(line)
    sums = [
        Payment(
            haulier=own[-1].haulier,
            currency=own[-1].currency,
            runs=len(own),
            distance=sum((line.distance for line in own), Fraction(0)),
            alone_distance=sum((line.alone_distance for line in own), Fraction(0)),
            cents=sum(line.cents for line in own),
        )
        for own in groups.values()
    ]
    return sorted(sums, key=lambda payment: (payment.currency or "", payment.haulier.name))


def payments_sheet(lines: list[Line]) -> Sheet:
    header = ("haulier", "fingerprint", "direction", "amount", "currency", "balance_cents")
    rows = [
        (
            *(p.haulier.name, p.haulier.fingerprint, p.direction, Fraction(abs(p.cents), 100)),
            *(p.currency, p.cents, p.runs, p.distance, p.alone_distance),
        )
        for p in payments(lines)
    ]
    return [(*header, "runs", "distance", "alone_distance"), *rows]


def lines_sheet(lines: list[Line]) -> Sheet:
    header = ("run", "day", "label", "haulier", "distance", "alone_distance", "rate", "currency")
    rows = [
        (
            *(x.run, x.day.isoformat(), x.label, x.haulier.name, x.distance, x.alone_distance),
            *(x.rate, x.currency, x.cents, x.sharing, x.stake),
        )
        for x in lines
    ]
    return [(*header, "balance_cents", "sharing", "stake"), *rows]
