"""Progress, from a circuit's log to the screen."""

import io
import itertools

import pytest
from rich.console import Console

from cfdp.circuit.gates import RoundEnded
from cfdp.circuit.tours.log import Log
from cfdp.cli import progress
from cfdp.engine.clear import ClearEngine
from cfdp.notary.node.progress import Forecast, Step
from cfdp.notary.node.reporter import Reporter


async def a_solve(log):
    await log.stage("tier", tier=0, orders=log.orders)
    for _ in range(6):  # Each order is tried three times.
        await log.advance(log.orders / 2)
    await log.stage("fleet", working=4)
    for sweep in range(1, log.sweeps + 1):
        for _ in range(3):
            await log.advance(log.sweep / 3)
        await log.stage("rebuild", sweep=sweep)


def heard(circuit):
    gates = []

    async def hear(gate):
        gates.append(gate)

    with pytest.raises(StopIteration):
        ClearEngine().run(circuit, hear).send(None)
    return gates


def reported(gates, tick):
    steps = []
    reporter = Reporter(steps.append, itertools.count(0, tick).__next__)
    for gate in gates:
        reporter.hear(gate)
    return steps


def test_passes_and_sweeps_keep_moving_and_the_drives_end_the_planning():
    log = Log(40, 1, 2)
    steps = reported(heard(a_solve(log)) + heard(log.stage("drives", empty_drives=0)), 1)
    assert all(a.share < b.share < 1 for a, b in itertools.pairwise(steps))
    assert [step.title for step in steps] == [
        *["Placing orders"] * 6,
        *["Improving the tours (sweep 1 of 2)"] * 3,
        *["Improving the tours (sweep 2 of 2)"] * 3,
        "Delivering the plans",
    ]


@pytest.mark.parametrize("orders", [0, 1, 400])
def test_a_second_solve_takes_the_second_half(orders):
    log = Log(orders, 2, 2)
    gates = heard(a_solve(log)) + heard(log.stage("drives", empty_drives=0))
    log.begin_alone()
    shares = [gate.done / gate.total for gate in gates + heard(a_solve(log))]
    assert shares == sorted(shares) and shares[len(gates) - 1] == 0.5 and shares[-1] <= 1


def test_a_quick_run_reports_only_its_new_stages():
    steps = reported(heard(a_solve(Log(40, 1, 2))), 0)
    assert [step.stage for step in steps] == ["Placing orders", "Improving the tours"]


def test_direct_rides_count_their_orders():
    steps = []
    reporter = Reporter(steps.append, itertools.count().__next__)
    reporter.planning(10)
    reporter.hear(RoundEnded(0, 4, 0))
    assert steps[-1].title == "Placing orders (4 of 10)"


def test_the_estimate_waits_for_evidence_and_forgets_a_slow_start():
    left = Forecast().left
    assert left(0, 0) == left(0.001, 100) == ""
    assert left(0.1, 600) == "about 76 min left"
    assert [left(n / 10, 590 + 10 * n) for n in range(2, 11)][3:] == [
        *(f"about {seconds} s left" for seconds in (50, 40, 30, 20, 10)),
        "",
    ]


def test_a_log_gets_each_stage_and_a_few_lines_of_a_long_one():
    lines = []
    show = progress.Lines(lines.append, itertools.count().__next__)
    for second in range(20):
        show(Step("Placing orders", second / 40))
    show(Step("Delivering the plans", 1))
    assert lines == [
        "Placing orders, 0%",
        "Placing orders, 37%, about 25 s left",
        "Delivering the plans, 100%",
    ]


def test_a_bar_stays_where_the_run_failed(monkeypatch):
    screen = Console(file=io.StringIO(), force_terminal=True, force_interactive=True, width=80)
    monkeypatch.setattr(progress, "console", lambda stderr: screen)
    with pytest.raises(KeyError), progress.show_progress() as show:
        show(Step("Improving the tours", 0.5, "sweep 12 of 30"))
        raise KeyError
    shown = screen.file.getvalue()
    assert "Improving the tours (sweep 12 of 30)" in shown and "Done" not in shown
