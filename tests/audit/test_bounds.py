"""The bound on a run's records holds for honest runs, and nobody goes past it."""

import asyncio
import json
from types import SimpleNamespace

import pytest

from audit import limits
from audit.crypto.envelope import Envelope
from audit.errors import CheckFailed
from audit.formats.bounds import most_steps
from audit.formats.call import Settings
from audit.formats.records import Admission, Round
from audit.formats.transcript import authenticate
from cfdp.engine.failure import Failure
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe
from tests.gallery import Case, records
from verifier.replay.rules2.constants import SECOND


def test_a_reader_stops_at_the_first_round_too_many():
    records.more_rounds_than_the_headers_allow(case := Case())
    lines = iter([json.dumps(line).encode() for line in case.run.lines])
    with pytest.raises(CheckFailed, match=r"line 16: .* no more than 13 rounds"):
        authenticate(lines, case.forger.network)
    assert len(list(lines)) == 1


def rounds_signed(home, match):
    """By a node whose planning never ends, among peers that sign whatever it does."""
    case = Case()
    headers = list(map(Envelope.from_json, case.run.record("admission")["headers"]))

    async def gather(frame):
        return [frame]

    async def plan(scribe):
        await scribe.start()
        await scribe.sign(Admission, headers=headers, refusals=[])
        for _ in range(100):
            await scribe.sign(Round, batch=1, loaded=0, empty_drives=0)

    with Notary.open(home, case.nodes[0], case.forger.network) as notary:
        scribe = Scribe(
            notary,
            SimpleNamespace(index=0, gather=gather, cards=notary.network.nodes),
            case.run.call,
            1,
        )
        with pytest.raises(Failure) as raised:
            asyncio.run(plan(scribe))
        assert match in raised.value.detail
        return notary.store.lines(1)


def test_a_node_signs_no_round_past_the_bound(tmp_path):
    assert len(rounds_signed(tmp_path, "more steps than it can have")) == 2 + 13


def test_a_node_signs_no_transcript_that_is_too_large_to_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TRANSCRIPT_BYTES", 14_000)
    lines = rounds_signed(tmp_path, "past its limit")
    assert len(lines) > 2 and sum(map(len, lines)) < 14_000 - 2_000


@pytest.mark.parametrize(
    ("rules", "settings", "steps"),
    [
        (0, {"strategy": "packed"}, 40_020),
        (2, {"strategy": "tours", "rate": "1", "effort": limits.EFFORT, "priorities": 99}, 3_645),
    ],
)
def test_the_largest_runs_fit_a_transcript(rules, settings, steps):
    """With seven signatures a step takes under 2 KiB, and each other record at most one line."""
    most = most_steps(Settings(volume_units=1, **settings), rules, limits.ORDERS, limits.TRUCKS)
    assert most == steps
    assert most * 2048 + 6 * limits.DOCUMENT_BYTES < limits.TRANSCRIPT_BYTES


@pytest.mark.parametrize("effort", [0, 1, 30, limits.EFFORT])
@pytest.mark.parametrize("priorities", [0, limits.PRIORITIES])
def test_the_bound_leaves_room_for_every_stage_of_the_second_rules(effort, priorities):
    """Or nodes would abort an honest run."""
    settings = Settings(volume_units=1, effort=effort, priorities=priorities, own_plans=True)
    packed = sum(how.packed for how in SECOND.passes)
    tiers = (priorities + 2) * (1 + packed + len(SECOND.passes)) + 1
    sweeps = sum(1 + loads + count for loads, count in SECOND.phases(effort, limits.ORDERS))
    last_passes = 1 + len(SECOND.passes) - packed
    assert tiers + sweeps + last_passes + 1 <= most_steps(settings, 2, limits.ORDERS, 1)
