"""All that a notary knows of one run that is not closed yet, and its own votes on it.

An *account* is an attempt as far as its whole committee has signed it. A *close* is the payload of
the end or the abort that would follow an account. Both prove themselves, so anybody may pass them
on. What this notary signs is on disk before anybody can be told.
"""

import io

from audit.checks import Check
from audit.crypto.envelope import Envelope
from audit.encoding.documents import parse
from audit.errors import require
from audit.formats.records import Abort, Cause, End, Stored
from audit.formats.transcript import Transcript, authenticate
from audit.formats.vote import Step, Vote
from cfdp.notary.node.council.rules import Act, Rules
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import following

_VOTES = "votes"
_Key = tuple[Act, int, bytes]


class Ledger:
    def __init__(self, notary: Notary, number: int) -> None:
        self._notary, self._network, self.number = notary, notary.network, number
        self._me = notary.index
        self._accounts: dict[str, Transcript] = {}  # the longest for each start
        self._signed: dict[_Key, Envelope] = {}
        self._voters: dict[_Key, set[int]] = {}
        self._wishes: dict[int, tuple[int, Envelope]] = {}  # each notary's highest
        self._known: set[tuple[bytes, str]] = set()  # payloads with their signers
        papers = notary.store.papers(number)
        votes = papers.pop(_VOTES, b"")
        for data in papers.values():
            self._add_account(self._authenticated(data))
        self.add_own_account()
        for line in votes.splitlines():
            self.learn(Envelope.decode(line), bounded=False)

    @property
    def accounts(self) -> list[Transcript]:
        """The longest first."""
        return sorted(self._accounts.values(), key=lambda account: -len(account.records))

    @property
    def envelopes(self) -> list[Envelope]:
        """The wishes first, as they tell a reader which ballots count."""
        return [*(envelope for _, envelope in self._wishes.values()), *self._signed.values()]

    @property
    def ballot(self) -> int:
        """The one that 2t + 1 have wished to reach; -1 before the first."""
        return self._wished_by(self._network.quorum)

    @property
    def wanted(self) -> int:
        """The highest that an honest notary is known to have wished for."""
        return self._wished_by(self._network.threshold + 1)

    @property
    def leader(self) -> int:
        return self.ballot % len(self._network.nodes)

    def holds(self, head: str) -> bool:
        return any(e.digest == head for own in self._accounts.values() for e in own.envelopes[::-1])

    def add_own_account(self) -> None:
        if lines := self._notary.store.lines(self.number):
            self._add_account(self._authenticated(b"\n".join(lines)))

    def learn_account(self, data: bytes) -> None:
        account = self._authenticated(data)
        if not self.holds(account.head):
            self._notary.store.file_paper(self.number, account.envelopes[0].digest, data)
            self._add_account(account)

    def learn(self, envelope: Envelope, *, bounded: bool = True) -> bool:
        """Take in a vote, or signatures of a close. Return whether anything was new."""
        pairs = {(envelope.payload, signature.keyid) for signature in envelope.signatures}
        if pairs <= self._known:
            return False
        paper, signers = envelope.open(self._network.nodes, Vote, End, Abort)
        key: _Key = ("sign", 0, envelope.payload)
        if isinstance(paper, Vote):
            if (paper.network, paper.number) != (self._network.id, self.number):
                return False
            if paper.step == "enter":
                return self._learn_wish(paper.ballot, envelope, signers)
            key = (paper.step, paper.ballot, paper.close)
        if self._before(key[2]) is None or (bounded and self._is_flood(key, signers)):
            return False
        earlier = self._signed[key].signatures if key in self._signed else []
        signatures = {own.keyid: own for own in (*envelope.signatures, *earlier)}
        self._signed[key] = envelope.with_signatures(list(signatures.values()))
        self._voters.setdefault(key, set()).update(signers)
        self._known |= pairs
        return True

    def wish(self, ballot: int) -> bool:
        """Ask to go on to that ballot. Return whether that is new."""
        if ballot <= self._wishes.get(self._me, (-1,))[0]:
            return False
        self._cast(self._vote("enter", ballot, b""))
        return True

    def act(self, cause: Cause | None) -> bool:
        """Cast one vote, if the rules call for one. With a `cause` it may propose an abort."""
        paper = self._next(cause)
        if paper:
            self._cast(paper)
        return paper is not None

    def closed(self) -> Transcript | None:
        """The run's transcript, once its close counts."""
        for _, close in self._rules().carried["sign"]:
            envelopes = [*(self._before(close) or ()), self._signed["sign", 0, close]]
            return authenticate([envelope.encode() for envelope in envelopes], self._network)
        return None

    def _next(self, cause: Cause | None) -> Vote | End | Abort | None:
        rules, now = self._rules(), self.ballot
        for _, close in rules.carried["accept"]:
            if rules.may_sign(close):
                return _record(close)
        for ballot, close in rules.carried["back"]:
            if rules.may_accept(ballot, close):
                return self._vote("accept", ballot, close)
        proposed = [
            close
            for (act, ballot, close), voters in self._voters.items()
            if (act, ballot) == ("propose", now) and self.leader in voters
        ]
        backed = [close for _, close in rules.carried["back"]]
        for close in proposed:
            if rules.may_back(now, close) and (close in backed or self._hides_nothing(close)):
                return self._vote("back", now, close)
        leads = now >= 0 and self.leader == self._me and not proposed
        if leads and (proposal := rules.to_propose() or self._suggestion(cause)):
            return self._vote("propose", now, proposal)
        return None

    def _suggestion(self, cause: Cause | None) -> bytes | None:
        for account in self.accounts[:1]:
            last = account.envelopes[-1]
            if account.find(Stored):
                return following(last, End).encode()
            if cause:
                return following(last, Abort, cause=cause, node=None).encode()
        return None

    def _hides_nothing(self, close: bytes) -> bool:
        """No leader may cut an attempt short, or throw a stored one away to get a new draw."""
        record, longest = _record(close), self.accounts[0]
        ends = longest.find(Stored) is not None
        return record.sequence == len(longest.records) and isinstance(record, End) == ends

    def _before(self, close: bytes) -> list[Envelope] | None:
        """The records that this close can follow, if they are known.

        An abort names no node, or a leader could have three notaries sign its slander.
        """
        record = _record(close)
        told = {"cause": record.cause, "node": None} if isinstance(record, Abort) else {}
        for account in self._accounts.values():
            if 0 < record.sequence <= len(account.records):
                envelopes = account.envelopes[: record.sequence]
                stored = isinstance(account.records[record.sequence - 1], Stored)
                fits = stored or isinstance(record, Abort)
                if fits and following(envelopes[-1], type(record), **told).encode() == close:
                    return envelopes
        return None

    def _is_flood(self, key: _Key, signers: list[int]) -> bool:
        """A liar's further votes matter only where an honest notary has voted alike."""
        if key in self._voters or len(signers) > self._network.threshold:
            return False
        voted = {n for other, nodes in self._voters.items() if other[:2] == key[:2] for n in nodes}
        return key[1] > self.ballot or voted.issuperset(signers)

    def _learn_wish(self, ballot: int, envelope: Envelope, signers: list[int]) -> bool:
        higher = [node for node in signers if ballot > self._wishes.get(node, (-1,))[0]]
        self._wishes |= dict.fromkeys(higher, (ballot, envelope))
        return bool(higher)

    def _wished_by(self, count: int) -> int:
        ballots = sorted((ballot for ballot, _ in self._wishes.values()), reverse=True)
        return ballots[count - 1] if len(ballots) >= count else -1

    def _rules(self) -> Rules[bytes]:
        return Rules(self._voters, self._me, self._network.quorum)

    def _vote(self, step: Step, ballot: int, close: bytes) -> Vote:
        about = self._network.id
        return Vote(network=about, number=self.number, ballot=ballot, step=step, close=close)

    def _cast(self, paper: Vote | End | Abort) -> None:
        own = Envelope.sign(paper, self._notary.identity)
        lines = b"\n".join(envelope.encode() for envelope in (*self.envelopes, own))
        self._notary.store.file_paper(self.number, _VOTES, lines)
        self.learn(own, bounded=False)

    def _authenticated(self, data: bytes) -> Transcript:
        account = authenticate(io.BytesIO(data.rstrip()), self._network, closed=False)
        ours = account.start.number == self.number and not account.closed
        require(ours, Check.CHAIN_RUN, "it is no open account of this run")
        return account

    def _add_account(self, account: Transcript) -> None:
        start = account.envelopes[0].digest
        if start not in self._accounts or len(account.records) > len(self._accounts[start].records):
            self._accounts[start] = account


def _record(close: bytes) -> End | Abort:
    record = parse(close, End, Abort)
    assert isinstance(record, End | Abort)
    return record
