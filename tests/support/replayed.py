"""The verifier's plain solver on what a clear run was given, compared with what that run did."""

from audit.formats.layout import account_width, order_layout, truck_layout
from verifier.replay.comparison import recompute


def rows_of(layout, inputs, name):
    rows = []
    for own in inputs:
        values = layout.values(getattr(own, name))
        for number in range(len(getattr(own, name))):
            fields = {column: int(numbers[number]) for column, numbers in values.items()}
            rows.append(fields | {"haulier": own.haulier, "number": number})
    return rows


def assert_replays(run):
    outcome = run.outcome
    orders = rows_of(order_layout(run.terms), run.inputs, "orders")
    trucks = rows_of(truck_layout(run.terms), run.inputs, "trucks")
    expected = recompute(
        run.terms,
        {n: orders[n] for n in outcome.order_sequence.ravel().tolist()},
        [trucks[n] for n in outcome.truck_sequence.ravel().tolist()],
    )
    counts = [(r.batch, r.loaded, r.empty_drives) for r in run.rounds]
    assert counts + [(stage.phase, stage.counts) for stage in run.stages] == expected.counts
    by_slot = outcome.leaves[:, -1].argsort().tolist()
    owned = [row for rows in outcome.outputs for row in rows.owned.tolist()]
    assert [row[0] for row in owned] == [expected.statuses.get(n, 0) for n in range(len(orders))]
    assert {n: tuple(row[2:]) for n, row in enumerate(owned) if any(row[2:])} == expected.promises
    for own, rows in zip(run.inputs, outcome.outputs, strict=True):
        tags = [expected.tags[n] for n in by_slot if n in expected.tags]
        tags = [list(tag[1:]) for tag in tags if tag[0] == own.haulier]
        assert [row[: len(tags[0])] for row in rows.carried.tolist()] == tags
        drives = [list(drive[1:]) for drive in expected.drives if drive[0] == own.haulier]
        assert sorted(rows.drives.tolist()) == sorted(drives)
        if run.terms.settings.rate:
            nothing = [0] * account_width(run.terms)
            assert rows.account.tolist() == [expected.accounts.get(own.haulier, nothing)]
