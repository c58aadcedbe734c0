"""What stays in-house of a plan, and what is left for the pool."""

from dataclasses import replace
from fractions import Fraction

from cfdp.haulier.in_house import keep_full_rides
from cfdp.tables.records import orders_sheet, trucks_sheet
from tests.haulier.written_day import DAY, TWO_SHIFTS, changed, schedule
from tests.support.instances import at, order


def keep(percent, day=DAY, **more):
    return keep_full_rides(day, schedule(day, **more), Fraction(percent, 100))


def ways(steps):
    return [ride.origin + ride.destination for ride in steps.kept]


def test_an_empty_first_ride_is_kept_only_if_it_leads_to_a_kept_load():
    assert (keep(80).kept, keep(80).rest) == ([], DAY)
    day = changed(o2={"unloading_minutes": 25})
    steps = keep(50, day)
    freed = replace(day.trucks[0], position="D", driving_minutes=210, available_from=at(15, 10))
    assert (ways(steps), steps.rest.orders) == (["AB", "BC", "CD"], ())
    assert steps.rest.trucks == (freed, day.trucks[1])


def test_an_empty_ride_between_full_ones_is_kept_and_one_before_a_thin_one_is_not():
    day = replace(DAY, orders=(order("o1", "AB", 9), order("o2", "CA", 7)), trucks=DAY.trucks[:1])
    tour = {"stops": ((0, 1, 2), (0, 3, 4)), "drives": ((0, 2, 1, 2),)}
    assert ways(keep(70, day, **tour)) == ["AB", "BC", "CA"]
    assert ways(keep(80, day, **tour)) == ["AB"]


def test_a_truck_that_the_pool_could_not_get_home_after_a_break_drives_home_in_house():
    tight, enough = (changed(T1={"available_until": at(18, m)}) for m in (4, 5))
    assert (ways(keep(0, tight))[-1], keep(0, tight).rest.trucks) == ("DA", tight.trucks[1:])
    assert (ways(keep(0, enough))[-1], len(keep(0, enough).rest.trucks)) == ("CD", 2)


def test_orders_within_a_town_count_by_how_full_they_make_the_truck_in_that_shift():
    monday, tuesday = TWO_SHIFTS["day"].trucks
    steps = keep(41, **TWO_SHIFTS)
    freed = replace(monday, position="D", driving_minutes=340, available_from=at(12))
    assert (ways(steps), steps.rest.trucks) == (["AD"], (freed, tuesday))
    assert [left.id for left in steps.rest.orders] == ["t1", "t2"]
    steps = keep(40, **TWO_SHIFTS)
    assert (ways(steps), steps.rest.orders) == (["AD", "DA"], ())
    assert steps.rest.trucks == (replace(tuesday, available_from=at(32, 45)),)


def test_the_tables_for_the_pool_keep_what_restricts_an_order():
    day = TWO_SHIFTS["day"]
    assert [row[-4:] for row in orders_sheet(day)] == [
        ["loading_minutes", "unloading_minutes", "own_only", "needs"],
        [None, 20, None, "lift"],
        [None, 5, None, ""],
        [15, None, "yes", ""],
        [0, 30, None, ""],
    ]
    assert [row[-1] for row in trucks_sheet(day)] == ["equipment", "lift", "lift"]
    assert "loading_minutes" in orders_sheet(replace(day, orders=day.orders[3:]))[0]
