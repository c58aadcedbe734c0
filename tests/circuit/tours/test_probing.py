"""A haulier without trucks adds orders with stepped deadlines to one lane, to read its rivals'."""

from dataclasses import replace

from cfdp.circuit.gates import Opening
from cfdp.engine.clear import TracingEngine
from cfdp.freight import Instance
from cfdp.organiser.calling import fit_terms
from tests.circuit.tours.test_leakage import public
from tests.support.clear import TOURS, solve_clear
from tests.support.instances import at, order, road_map, truck

ROAD = road_map([[0, 60], [60, 0]], [[0, 60], [60, 0]])
TRUCKS = tuple(truck(f"t{n}", "A", 33, "Rival", available_from=at(6)) for n in range(4))
OPTIONS = replace(TOURS, effort=1)
DEADLINES = [(9, 10, 11), (9, 15, 21), (14, 14, 14), (19, 20, 21)]


def day(hours, volume, probes=15):
    rivals = [order(f"r{n}", "AB", 20, "Rival", due=at(hour, 30)) for n, hour in enumerate(hours)]
    steps = [order(f"p{n}", "AB", volume, "Spy", due=at(8 + n % 15)) for n in range(probes)]
    return Instance(ROAD, (*rivals, *steps), TRUCKS)


def observed(hours, volume, probes=15, engine=None):
    terms = fit_terms(day(hours, volume, 1_100), OPTIONS)
    return solve_clear(day(hours, volume, probes), OPTIONS, engine, terms)


def test_oversize_orders_change_no_record_however_many_they_are():
    runs = [observed(hours, 34, probes) for hours in DEADLINES for probes in (0, 15)]
    runs.append(observed(DEADLINES[0], 34, 1_100))
    assert len({public(run.stages) for run in runs}) == 1
    assert len(runs[-1].solution["unassigned"]) == 1_100


def test_small_orders_meet_only_totals_and_those_do_not_tell_these_deadlines_apart():
    runs = [observed(hours, 1) for hours in DEADLINES]
    assert len({public(s for s in run.stages if s.phase != "drives") for run in runs}) == 1
    # Four passes for the own plans' orders, and four for the spy's.
    assert [run.solution["rounds"] for run in runs] == [[3, 0, 0, 0, 15, 0, 0, 0]] * len(runs)


def test_sizes_are_opened_only_in_steps():
    """Eighteen orders make a few loads, on three trucks."""
    orders = tuple(replace(own, haulier="Spy") for own in day(DEADLINES[2], 1).orders)
    run = solve_clear(Instance(ROAD, orders, TRUCKS), OPTIONS)
    sizes = [stage.counts for stage in run.stages if stage.phase in ("pack", "fleet")]
    assert sizes == [{"loads": 8}, {"loads": 0}, {"working": 4}]


def test_no_count_is_opened_within_a_pass():
    """Between a pass's packing and its total lie all its rounds, and they open no count."""
    run = observed(DEADLINES[1], 12, engine=(engine := TracingEngine()))
    counts = [values for kind, values in engine.trace.openings if kind == Opening.COUNTS]
    totals = [stage for stage in run.stages if stage.phase not in ("tier", "rebuild")]
    assert len(counts) <= 1 + len(totals) < 24
