"""The treasurer opens every account from a majority's outputs, and takes none on trust."""

from dataclasses import replace

import numpy as np
import pytest

from audit.checks import Check
from audit.encoding.documents import salt
from audit.errors import CheckFailed, InputError
from audit.formats.parcels import AccountsParcel
from audit.formats.settlement import Account
from cfdp.organiser.accounts import open_accounts
from tests.haulier.test_outputs import delivered
from tests.support.forger import Forger

ACCOUNTS = {0: Account(7, 12, 5), 1: Account(9, 6, 3)}


def priced(totals=(16, 18, 8), accounts=ACCOUNTS, sharing="exchange"):
    """A treasurer reads nothing of the plans, so any will do."""
    run = Forger().run()
    outputs = zip(run.clear.outcome.outputs, accounts.values(), strict=True)
    outputs = [replace(rows, account=np.array([account])) for rows, account in outputs]
    run.clear.outcome = replace(run.clear.outcome, outputs=outputs, totals=totals)
    settings = run.call.settings.model_dump() | {"strategy": "tours", "ranks": 0, "rate": "1"}
    settings |= {"own_plans": True, "sharing": sharing}
    return run.hold(settings=settings, treasurer=run.forger.auditor.card.model_dump())


def opened(run, folder, nodes, reader=None):
    treasurer, told = run.forger.auditor, []
    parcels = {node: AccountsParcel(accounts=run.evidence[node].accounts) for node in nodes}
    paths = delivered(run, folder, treasurer, parcels)
    return open_accounts(reader or treasurer, run.transcript(), paths, told.append), told


def test_only_the_treasurer_opens_the_accounts(tmp_path):
    run = priced()
    assert opened(run, tmp_path, (0, 2)) == (ACCOUNTS, [])
    with pytest.raises(InputError, match=r"names Auditor .*, not you"):
        opened(run, tmp_path, range(3), run.forger.hauliers["Anna"])


def committed_wrongly(run):
    run.commit(spoil=lambda outcome, _: outcome.outputs[1].account.fill(1))


def not_committed(run):
    accounts = run.evidence[0].accounts
    accounts[0] = accounts[0].from_json(accounts[0].model_dump() | {"salt": salt()})


def left_out(run):
    run.evidence[0].accounts.pop()


@pytest.mark.parametrize("lie", [committed_wrongly, not_committed, left_out])
def test_a_bad_account_is_named_and_cannot_change_a_balance(tmp_path, lie):
    lie(run := priced())
    accounts, [warning] = opened(run, tmp_path, range(3))
    assert accounts == ACCOUNTS and "the output of N0" in warning
    with pytest.raises(CheckFailed) as failure:
        opened(run, tmp_path, (0, 1))
    assert failure.value.check is Check.OUTPUT_SHARES


@pytest.mark.parametrize(
    "forged",
    [
        *([totals] for totals in [(15, 18, 8), (16, 19, 8), (16, 18, 9), (16, 18)]),
        [(16, 18, 18), {0: Account(7, 12, 13), 1: Account(9, 6, 5)}, "equal"],
    ],
)
def test_a_changed_total_or_a_moved_stake_fails_its_check(tmp_path, forged):
    with pytest.raises(CheckFailed) as failure:
        opened(priced(*forged), tmp_path, range(3))
    assert failure.value.check is Check.STATEMENT_TOTALS
