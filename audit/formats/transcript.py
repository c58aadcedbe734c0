"""Authenticating a transcript. The rules, record by record:

1. Every signature is valid and by a node of the reader's own network file: after a
   succession, by one that was in office at the run's number.
2. The whole committee signed, and nobody else. But any 2t + 1 nodes sign the end, and with a spare
   an abort too. Without a spare the committee is all nodes, and one may sign an abort.
3. The record is of this network, and of the start record's format, run and attempt.
4. It has the next sequence number and the digest of the record before.
5. The kinds go: start, admission, rounds or stages, tally, commitments, tags, end; or an abort.
   Format 1 has no tags. Before the end come `links` with witnesses, and `stored` with a spare.
6. There are no more rounds or stages than the call and the headers allow.

Then the call must be the one that names the run, and each admitted header its haulier's own.
Whether the numbers add up is the verifier's business.
"""

import contextlib
import io
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.encoding import canonical
from audit.errors import CheckFailed, Error, require, within
from audit.formats.bounds import steps_allowed
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.records import (
    MODELS,
    RECORDS,
    Abort,
    Admission,
    Commitment,
    Commitments,
    End,
    Record,
    Round,
    Stage,
    Start,
)
from audit.formats.submission import Header
from audit.system import files
from audit.system.text import visible

R = TypeVar("R", bound=Record)

_MAY_FOLLOW = {
    "start": {"admission"},
    "admission": {"round", "stage", "tally"},
    "stage": {"stage", "tally"},
    "round": {"round", "tally"},
}


@dataclass(frozen=True)
class Entry:
    """An admitted submission. `orders` and `trucks` are the run's numbers for its rows."""

    haulier: int
    card: Card
    header: Header
    orders: range
    trucks: range


@dataclass(frozen=True)
class Transcript:
    """Records that obey the rules above. Only `authenticate` makes one."""

    network: Network
    envelopes: list[Envelope]
    records: list[Record]

    @cached_property
    def start(self) -> Start:
        return self.the(Start)

    @property
    def call(self) -> Call:
        return self.start.call

    @property
    def rules(self) -> int:
        """The version of the rules of `tours` that the run follows; 0 for another strategy."""
        return self.start.version_of_rules

    @property
    def head(self) -> str:
        return self.envelopes[-1].digest

    @property
    def finished(self) -> bool:
        return isinstance(self.records[-1], End)

    @property
    def closed(self) -> bool:
        return isinstance(self.records[-1], End | Abort)

    @property
    def final(self) -> bool:
        """Whether no other version can stand. Without a spare, each node tells an abort itself."""
        return self.finished or (self.closed and self.network.has_spare)

    @property
    def committee(self) -> list[int]:
        return self.start.committee or list(range(len(self.network.nodes)))

    @property
    def sat_out(self) -> list[int]:
        return [node for node in range(len(self.network.nodes)) if node not in self.committee]

    def seat(self, node: int, check: Check) -> int:
        """A node's place in the commitments and the tags. `check` fails if it has none."""
        require(node in self.committee, check, "that notary sat the run out, and has no shares")
        return self.committee.index(node)

    def commitment(self, node: int, check: Check) -> Commitment:
        return self.the(Commitments).nodes[self.seat(node, check)]

    @property
    def rounds(self) -> list[Round]:
        return [record for record in self.records if isinstance(record, Round)]

    @property
    def stages(self) -> list[Stage]:
        return [record for record in self.records if isinstance(record, Stage)]

    @property
    def loaded(self) -> list[int]:
        """What each round placed: orders, or with `tours` loads."""
        placed = [stage.counts.get("placed", 0) for stage in self.stages if stage.phase == "insert"]
        return placed or [record.loaded for record in self.rounds]

    def encode(self) -> bytes:
        return b"".join(envelope.encode() + b"\n" for envelope in self.envelopes)

    def find(self, kind: type[R]) -> R | None:
        return next((record for record in self.records if isinstance(record, kind)), None)

    def the(self, kind: type[R]) -> R:
        record = self.find(kind)
        if record is None:
            raise Error(f"the run was aborted before its {kind.kind_name()} record")
        return record

    @cached_property
    def entries(self) -> list[Entry]:
        admission = self.find(Admission)
        return open_headers(admission.headers if admission else [], self.call, self.network)

    @property
    def orders(self) -> int:
        return self.entries[-1].orders.stop if self.entries else 0

    @property
    def trucks(self) -> int:
        return self.entries[-1].trucks.stop if self.entries else 0

    def agrees_with(self, other: "Transcript") -> bool:
        """Whether the records that all nodes signed are the same, as far as both go."""
        pairs = zip(self.records, self.envelopes, other.records, other.envelopes, strict=False)
        return all(
            a.payload == b.payload or isinstance(one, Abort) or isinstance(two, Abort)
            for one, a, two, b in pairs
        )

    def check_call_and_headers(self) -> None:
        start = self.start
        require(start.run == self.call.digest, Check.START_CALL, "the run's id is not its call's")
        require(
            (start.previous is None) == (start.number == 1) and start.attempt <= start.number,
            Check.START_CALL,
            f"attempt {start.attempt} cannot be run {start.number} with such a predecessor",
        )
        require(
            not self.call.repeat, Check.START_CALL, "its call is a template, which is never run"
        )
        self.call.check(self.network)
        model = MODELS["passive" if start.format == 1 else self.call.settings.security]
        detail = f"the run's model is {start.security}, and must be {model}"
        require(start.security == model, Check.START_SECURITY, detail)
        older = all(entry.header.format <= start.format for entry in self.entries)
        require(older, Check.ADMISSION_HEADERS, "a header has a newer format than its run")
        taken = all(self.call.takes(entry.header.format) for entry in self.entries)
        require(taken, Check.ADMISSION_HEADERS, "a header has an older format than its call takes")
        hauliers = [entry.haulier for entry in self.entries]
        require(
            hauliers == sorted(set(hauliers)),
            Check.ADMISSION_ENTRIES,
            "a haulier is admitted twice, or out of the call's order",
        )
        within_limits = self.orders <= limits.ORDERS and self.trucks <= limits.TRUCKS
        require(within_limits, Check.ADMISSION_ENTRIES, "too many orders or trucks are admitted")
        for entry in self.entries:
            if excess := self.call.settings.excess(entry.header.orders, entry.header.trucks):
                detail = f"{entry.card.name} is admitted with more than the call's {excess.cap}"
                raise CheckFailed(Check.ADMISSION_ENTRIES, detail)


def open_headers(envelopes: list[Envelope], call: Call, network: Network) -> list[Entry]:
    entries: list[Entry] = []
    orders = trucks = range(0)
    for place, envelope in enumerate(envelopes, 1):
        with within(f"header {place}", Check.ADMISSION_HEADERS):
            header, haulier = envelope.open_single(call.hauliers, Header)
            ours = (header.network, header.run) == (network.id, call.digest)
            require(ours, Check.ADMISSION_HEADERS, "it was signed for another call")
            complete = len(header.shares) == len(network.nodes)
            require(complete, Check.ADMISSION_HEADERS, "it needs one hash for each node")
        orders = range(orders.stop, orders.stop + header.orders)
        trucks = range(trucks.stop, trucks.stop + header.trucks)
        entries.append(Entry(haulier, call.hauliers[haulier], header, orders, trucks))
    return entries


def authenticate(lines: Iterable[bytes], network: Network, *, closed: bool = True) -> Transcript:
    """Apply rules 1 to 6. Only nodes, among themselves, accept a run that is not `closed`."""
    envelopes: list[Envelope] = []
    records: list[Record] = []
    steps = 0  # that may still come
    for number, line in enumerate(lines, 1):
        with within(f"line {number}"):
            short = len(line) <= limits.DOCUMENT_BYTES
            require(short, Check.FILE_LIMITS, "the line is longer than the limit of 8 MiB")
            envelope = Envelope.decode(line)
            if number == 1 and network.successions:
                with contextlib.suppress(CheckFailed):  # It only picks among trusted keys.
                    network = network.at(envelope.unverified(Start).number)
            record, signers = envelope.open(network.nodes, *RECORDS)
            if isinstance(record, Abort):
                known = (record.node or 0) < len(network.nodes)
                require(known, Check.FILE_SCHEMA, "the abort names an unknown node")
            _check_signers(record, signers, records[0] if records else record, network)
            require(record.network == network.id, Check.CHAIN_RUN, "it is of another network")
            _check_place(record, records, envelopes, network)
            if isinstance(record, Admission) and isinstance(records[0], Start):
                steps = steps_allowed(records[0], record)
            steps -= isinstance(record, Round | Stage)
            detail = f"the call and the headers allow no more than {number - 3} rounds or stages"
            require(steps >= 0, Check.FILE_LIMITS, detail)
        envelopes.append(envelope)
        records.append(record)
    require(records, Check.CHAIN_COMPLETE, "there is no record")
    transcript = Transcript(network, envelopes, records)
    if closed and not transcript.closed:
        detail = f"it stops after line {len(records)} without an end or abort: the tail is missing"
        raise CheckFailed(Check.CHAIN_COMPLETE, detail)
    return transcript


def _check_signers(record: Record, signers: list[int], first: Record, network: Network) -> None:
    check, committee = Check.SIGNATURE_QUORUM, list(range(len(network.nodes)))
    if isinstance(first, Start) and (first.committee or network.has_spare):
        require(network.has_spare, check, "it names a committee, and the network has no spare")
        detail = f"it must name a committee of {network.quorum} nodes, in rising order"
        require(tuple(committee := first.committee) in network.committees, check, detail)
    if isinstance(record, End | Abort) and network.has_spare:
        detail = f"it has {len(signers)} signatures, and needs {network.quorum}"
        require(len(signers) >= network.quorum, check, detail)
    elif not isinstance(record, Abort):
        absent = [network.nodes[node].name for node in committee if node not in signers]
        require(not absent, check, f"not signed by {', '.join(absent)}")
        require(len(signers) == len(committee), check, "it is signed by a node that sat out")


def _check_place(
    record: Record, earlier: list[Record], envelopes: list[Envelope], network: Network
) -> None:
    last = earlier[-1] if earlier else None
    if last:
        detail = f"a run of format {last.format} knows no format version {record.format}"
        require(record.format <= last.format, Check.FILE_VERSION, detail)
        same = (record.run, record.attempt) == (last.run, last.attempt)
        require(same, Check.CHAIN_RUN, "it is of another run or attempt")
        require(record.format == last.format, Check.CHAIN_RUN, "it has another format than its run")
        linked = record.previous == envelopes[-1].digest
        require(linked, Check.CHAIN_LINKS, "it does not continue the record before")
    in_place = record.sequence == len(earlier)
    require(in_place, Check.CHAIN_LINKS, f"it is record {record.sequence}, not {len(earlier)}")
    allowed, after = record.kind == "start", "nothing"
    if last and isinstance(start := earlier[0], Start):
        allowed, after = record.kind in _may_follow(last.kind, start, network), last.kind
    require(allowed, Check.CHAIN_ORDER, f"{record.kind} cannot follow {after}")


def _may_follow(kind: str, start: Start, network: Network) -> set[str]:
    closing = ["tally", "commitments", *["tags"] * (start.format > 1)]
    closing += [*["links"] * bool(start.call.witnesses), *["stored"] * network.has_spare, "end"]
    table = _MAY_FOLLOW | {one: {other} for one, other in pairwise(closing)}
    return table[kind] | {"abort"} if kind in table else set()


def read_transcript(path: Path, network: Network) -> Transcript:
    """Authenticate a file. A byte-order mark, CRLF and blank lines at the end do no harm."""
    with within(visible(path)):
        data = canonical.unmarked(files.read(path, limits.TRANSCRIPT_BYTES))
        return authenticate(io.BytesIO(data.rstrip()), network)


def peek(path: Path) -> Start | None:
    """What a file claims to be the transcript of: only to choose which to authenticate."""
    with contextlib.suppress(CheckFailed):
        line = canonical.unmarked(files.first_line(path, limits.DOCUMENT_BYTES))
        return Envelope.decode(line).unverified(Start)
    return None


def file_name(number: int) -> str:
    return f"{number:06}.jsonl"
