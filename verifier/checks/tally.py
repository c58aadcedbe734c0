"""The tally against the headers, the rounds and the map."""

from collections import Counter

from audit.checks import Check
from audit.errors import CheckFailed, require
from audit.formats.records import Tally
from audit.formats.settlement import Account, stake_fits
from audit.formats.transcript import Transcript


def check_tally(tally: Tally, placed: int, transcript: Transcript) -> None:
    orders, drives = Counter(tally.order_slots), Counter(tally.drive_slots)
    tours = transcript.call.settings.strategy == "tours"
    counts = [
        ("order slots", len(tally.order_slots), transcript.orders),
        ("slots with a carrier", len(tally.order_slots) - orders[None], placed),
    ]
    if not tours:  # Its stages do not count the empty drives.
        driven = sum(record.empty_drives for record in transcript.rounds)
        counts.append(("slots of empty drives", len(tally.drive_slots), driven))
    for what, found, expected in counts:
        require(found == expected, Check.TALLY_SLOTS, f"there are {found} {what}, not {expected}")
    fleets = {entry.haulier: len(entry.trucks) for entry in transcript.entries if entry.trucks}
    named = (orders.keys() | drives.keys()) - {None}
    require(named <= fleets.keys(), Check.TALLY_SLOTS, "a slot names a haulier without a truck")
    for haulier, trucks in fleets.items():
        enough = drives[haulier] <= orders[haulier] + (trucks if tours else 0)  # the ways home
        require(enough, Check.TALLY_SLOTS, "a haulier has more empty drives than orders to fetch")
        able = tours or _within_fleet(trucks, orders[haulier], drives[haulier], transcript)
        require(able, Check.TALLY_SLOTS, "a haulier does more than its trucks can in these rounds")
    hauliers = transcript.call.hauliers
    require(len(tally.totals) == len(hauliers), Check.TALLY_TOTALS, "each haulier needs one total")
    for haulier, total in enumerate(tally.totals):
        require(
            (total.orders, total.empty_drives) == (orders[haulier], drives[haulier]),
            Check.TALLY_TOTALS,
            f"the totals of {hauliers[haulier].name} differ from its slots",
        )
    same = tally.unassigned == orders[None]
    require(same, Check.TALLY_TOTALS, "the number of unassigned orders differs from the slots")
    _check_distances(tally, placed, transcript)


def in_own_plans(transcript: Transcript) -> int:
    """The orders of the hauliers' own plans. The pool places all of them."""
    tiers = (stage.counts for stage in transcript.stages if stage.phase == "tier")
    return sum(counts["orders"] for counts in tiers if not counts["tier"])


def _within_fleet(trucks: int, orders: int, drives: int, transcript: Transcript) -> bool:
    """In a round a truck takes one load of orders of a unit or more, or makes one empty drive."""
    room, rounds = trucks * transcript.call.settings.volume_units, transcript.rounds
    most_orders = sum(min(record.loaded, room) for record in rounds)
    return orders <= most_orders and drives <= sum(min(r.empty_drives, trucks) for r in rounds)


def _check_distances(tally: Tally, placed: int, transcript: Transcript) -> None:
    """A truck begins with one leg, and each placed order adds at most two.

    That holds in the pool and alone, where the two may be a trip there and back.
    """
    call, settings, check = transcript.call, transcript.call.settings, Check.TALLY_DISTANCES
    if not settings.rate:
        absent = {tally.distance, tally.alone_distance, tally.stakes} == {None}
        require(absent, check, "distances and stakes are on record only if there is a rate")
        return
    if (total := Account.on_record(tally, settings)) is None:
        stakes = "the stakes" if settings.own_plans else "no stakes"
        raise CheckFailed(check, f"this call puts both distances on record, and {stakes}")
    roads = [
        distance
        for a, row in enumerate(call.map.distances)
        for b, distance in enumerate(row)
        if a != b and call.map.joins(a, b)
    ] or [0]
    driven = placed and not settings.own_plans  # With them, an order may stay within one region.
    # Between addresses, a way home may stay within a region, and is then no empty drive.
    homeward = transcript.trucks if call.addressed else len(tally.drive_slots)
    in_pool = 2 * placed + min(transcript.trucks, homeward)
    alone = 2 * placed + transcript.trucks if placed else in_pool
    for distance, legs in ((total.distance, in_pool), (total.alone_distance, alone)):
        least, most = min(roads) * bool(driven), call.map.longest * legs
        detail = f"a distance of {distance} units is impossible; these tours have {least} to {most}"
        require(least <= distance <= most, check, detail)
    if settings.own_plans and placed == in_own_plans(transcript):
        require(
            total.saving >= 0,
            check,
            "the pool drives further than the own plans, for the same orders",
        )
    detail = f"stakes of {total.stake} do not fit these distances and sharing {settings.sharing}"
    require(stake_fits(settings, total, total), check, detail)
