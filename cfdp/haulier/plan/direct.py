"""One truck's rides under `packed` and `paper`: each goes straight to where all of it is due."""

from collections import defaultdict
from collections.abc import Sequence

from audit.formats.call import Terms
from audit.formats.geography import Spot
from cfdp.haulier.plan import cargo
from cfdp.haulier.plan.cargo import Item, check
from cfdp.haulier.plan.model import Ride
from cfdp.haulier.plan.timetable import rests_when_due, timetable
from cfdp.haulier.submission.rows import MemoTruck


def direct_rides(
    terms: Terms, truck: MemoTruck, items: Sequence[Item], drives: dict[int, tuple[int, int]]
) -> list[Ride]:
    map, name, ways = terms.map, cargo.named(truck), dict(drives)
    on_board: dict[int, list[Item]] = defaultdict(list)
    for item in items:
        [number], way = item.places, (item.facts["origin"], item.facts["destination"])
        check(number not in drives, "an empty drive has a load")
        check(ways.setdefault(number, way) == way, f"{name} would carry an order the wrong way")
        on_board[number].append(item)
    check(sorted(ways) == list(range(len(ways))), f"a ride of {name} is missing")
    position, driven, clock, rides = truck.fields["position"], 0, 0, []
    for number, way in sorted(ways.items()):
        check(way[0] == position, f"{name} would have to jump")
        cargo.check_way(terms, truck, *way)
        cargo.check_cargo(terms, truck, on_board[number])
        minutes = map.minutes[position][way[1]] if map.minutes else 0
        handling = terms.settings.handling_minutes * len(on_board[number])
        times = timetable(clock, clock + handling, minutes, rests_when_due(driven, minutes))
        position, clock, driven = way[1], times.arrival, driven + minutes
        cargo.check_driving(truck, driven)
        ends = (Spot(way[0]), Spot(way[1]))
        rides.append(cargo.make_ride(terms, truck, number + 1, ends, on_board[number], times))
    return rides
