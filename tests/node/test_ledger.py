"""One notary's votes on a run, against a leader and peers that lie. N3 has sat the attempt out."""

import json

import pytest

from audit.crypto.envelope import Envelope
from audit.errors import CheckFailed
from audit.formats.records import Abort, End
from audit.formats.vote import Vote
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import following
from cfdp.notary.node.store import StoreError
from tests.support.forger import Forger

FORGER = Forger(committee=[0, 1, 2])
RUN = FORGER.run()
STORED = RUN.transcript().envelopes[:-1]
END = following(STORED[-1], End)


def abort_after(records, **told):
    return following(STORED[records - 1], Abort, **{"cause": "silent", "node": None} | told)


def account(records=None):
    return b"\n".join(envelope.encode() for envelope in STORED[:records])


def signed(document, *nodes):
    signatures = [Envelope.sign(document, FORGER.nodes[node]).signatures[0] for node in nodes]
    return Envelope.sign(document, FORGER.nodes[0]).with_signatures(signatures)


def vote(step, ballot, close, *nodes, number=1):
    about = {"network": FORGER.network.id, "number": number, "ballot": ballot}
    return signed(Vote(**about, step=step, close=close.encode() if close else b""), *nodes)


def acts(ledger):
    """All that it votes for now, as (step, ballot, close)."""

    def own():
        key = FORGER.nodes[3].card.signing_key
        papers = (e for e in ledger.envelopes if key in [s.keyid for s in e.signatures])
        return {paper.payload: paper.unverified(Vote, End, Abort) for paper in papers}

    before = own()
    while ledger.act(None):
        pass
    fresh = [paper for payload, paper in own().items() if payload not in before]
    return [(p.step, p.ballot, p.close) if p.kind == "vote" else ("sign", p) for p in fresh]


@pytest.fixture
def notary(tmp_path):
    with Notary.open(tmp_path, FORGER.nodes[3], FORGER.network) as opened:
        yield opened


@pytest.fixture
def ledger(notary):
    made = Ledger(notary, 1)
    made.learn_account(account())
    made.learn(vote("enter", 0, None, 0, 1, 2))
    return made


def test_it_backs_accepts_and_signs_only_as_three_do_and_the_end_counts_with_three(ledger):
    ledger.learn(vote("propose", 0, END, 0))
    assert acts(ledger) == [("back", 0, END.encode())]
    for step, then in (("back", ("accept", 0, END.encode())), ("accept", ("sign", END))):
        ledger.learn(vote(step, 0, END, 0))
        assert acts(ledger) == []
        ledger.learn(vote(step, 0, END, 1))
        assert acts(ledger) == [then]
    ledger.learn(signed(END, 0))
    assert ledger.closed() is None
    ledger.learn(signed(END, 2))
    assert ledger.closed().head == RUN.head


def test_only_the_ballots_leader_proposes(ledger):
    ledger.learn(vote("propose", 0, END, 1))
    assert acts(ledger) == []


@pytest.mark.parametrize("records", [2, len(STORED)])
def test_a_leader_can_neither_cut_an_attempt_short_nor_throw_a_stored_one_away(ledger, records):
    ledger.learn(vote("propose", 0, abort_after(records), 0))
    assert acts(ledger) == []


def test_an_abort_that_three_backed_before_they_knew_more_can_still_be_carried(ledger):
    abort = abort_after(2)
    ledger.learn(vote("back", 0, abort, 0, 1, 2))
    ledger.learn(vote("enter", 1, None, 0, 1, 2))
    ledger.learn(vote("propose", 1, abort, 1))
    assert ("back", 1, abort.encode()) in acts(ledger)


@pytest.mark.parametrize(
    "close",
    [
        following(STORED[-2], End),
        abort_after(len(STORED) - 1, node=1),
        abort_after(len(STORED) - 1).model_copy(update={"attempt": 2}),
        FORGER.run(after=RUN).transcript().records[-1],
    ],
    ids=["before the outputs are stored", "names a node", "other attempt", "another run's end"],
)
def test_a_close_that_no_verifier_would_take_gets_no_vote_and_closes_nothing(notary, close):
    ledger = Ledger(notary, 1)
    ledger.learn_account(account(-1))
    for paper in (vote("enter", 0, None, 0, 1, 2), vote("back", 0, close, 0, 1, 2)):
        ledger.learn(paper)
    ledger.learn(signed(close, 0, 1, 2))
    assert acts(ledger) == [] and ledger.closed() is None


def test_votes_on_another_run_do_not_count(ledger):
    assert not ledger.learn(vote("accept", 0, END, 0, 1, 2, number=2))
    assert not ledger.learn(vote("enter", 5, None, 0, 1, 2, number=2))
    assert acts(ledger) == [] and ledger.ballot == 0


def test_an_account_needs_its_whole_committee_and_this_number(notary):
    start = json.loads(account(1))
    del start["signatures"][1]
    for number, data in ((1, json.dumps(start).encode()), (2, account())):
        with pytest.raises(CheckFailed):
            Ledger(notary, number).learn_account(data)


def test_one_notary_moves_no_ballot_and_cannot_flood(ledger):
    ledger.learn(vote("enter", 900, None, 0))
    assert (ledger.ballot, ledger.wanted) == (0, 0)
    closes = [abort_after(records) for records in range(1, 5)]
    taken = [ledger.learn(vote("back", n, close, 0)) for n in (0, 7) for close in closes]
    assert taken == [True] + [False] * 7
    assert ledger.learn(vote("back", 0, closes[1], 0, 1, 2))  # Its other vote, where that counts.


def test_after_a_restart_it_is_still_bound(notary, ledger):
    ledger.learn(vote("back", 0, abort := abort_after(2), 0, 1, 2))
    assert acts(ledger) == [("accept", 0, abort.encode())]
    again = Ledger(notary, 1)
    again.learn(vote("enter", 1, None, 0, 1, 2))
    assert again.learn(vote("propose", 1, END, 1)) and acts(again) == []


def test_a_vote_that_did_not_reach_the_disk_is_told_to_nobody(notary, ledger):
    ledger.learn(vote("propose", 0, END, 0))
    before = ledger.envelopes
    notary.store._db.execute("PRAGMA query_only = ON")
    with pytest.raises(StoreError):
        ledger.act(None)
    assert ledger.envelopes == before
