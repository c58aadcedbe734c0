"""A dispatcher's check of a `tours` solution. It imports nothing from the project.

It follows each truck through solution.json with the freight as it was typed: true quantities, real
clock times. `read_day` takes three CSV tables, and `day_of` any records with the columns' names.
"""

import csv
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from math import inf

ORDER_TIMES = ("ready", "pickup_until", "delivery_from", "due")
TRUCK_TIMES = ("available_from", "available_until")


@dataclass
class Day:
    orders: dict
    trucks: dict
    roads: dict  # (origin, destination): (km, minutes); absent where there is no road


def read_day(folder, zone=UTC):
    """orders.csv, trucks.csv and map.csv, with cfdp's own headers, ISO times and a row a road."""

    def rows(name, key=None):
        with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
            found = [{k: v or None for k, v in row.items()} for row in csv.DictReader(file)]
        for row in found:
            for column in (*ORDER_TIMES, *TRUCK_TIMES):
                moment = row.get(column) and datetime.fromisoformat(row[column])
                row[column] = moment and moment.replace(tzinfo=moment.tzinfo or zone)
            row["goods_class"] = row.get("class")
            row["classes"] = (row.get("classes") or "").replace("/", ",").split(",")
        return {row[key]: row for row in found} if key else found

    roads = {
        (row["origin"], row["destination"]): (Fraction(row["distance"]), int(row["minutes"]))
        for row in rows("map")
    }
    return Day(rows("orders", "order"), rows("trucks", "truck"), roads)


def day_of(instance):
    map, unit = instance.map, Fraction(instance.map.distance_unit)
    roads = {
        (one, two): (map.distances[a][b] * unit, map.minutes[a][b] if map.minutes else 0)
        for a, one in enumerate(map.regions)
        for b, two in enumerate(map.regions)
        if a != b and (not map.islands or map.islands[a] == map.islands[b])
    }
    orders, trucks = ({x.id: vars(x) for x in rows} for rows in (instance.orders, instance.trucks))
    return Day(orders, trucks, roads)


def distance(day, solution, haulier=None):
    rides = [ride for ride in solution["rides"] if haulier in (None, ride["haulier"])]
    return sum(day.roads[ride["origin"], ride["destination"]][0] for ride in rides)


def objections(day, solution, handling=0):
    """All that is wrong. Each begins with its kind and a colon."""
    orders, found = _with_loads(day.orders, solution.get("split", {})), []
    used = {entry["truck"] for entry in (*solution["rides"], *solution["stops"])}
    found += [f"truck: {truck} does not exist" for truck in used - day.trucks.keys()]
    loaded = [x for stop in solution["stops"] if stop["action"] == "load" for x in stop["orders"]]
    seen = Counter(loaded + [entry["order"] for entry in solution["unassigned"]])
    found += [f"once: {x} comes {seen[x]} times" for x in orders if seen[x] != 1]
    found += [f"once: {x} does not exist" for x in seen if x not in orders]
    found += [f"reason: {e['order']} has none" for e in solution["unassigned"] if not e["reason"]]
    if found:
        return found
    for name, truck in day.trucks.items():
        rides, stops = ([e for e in solution[k] if e["truck"] == name] for k in ("rides", "stops"))
        follower = _Follower(day.roads, orders, truck, handling)
        found += [f"{fault} ({name})" for fault in follower.follow(rides, stops)]
    return found


def money_objections(day, solution, rate):
    entries, found = solution["settlement"], []
    total, alone = (
        sum(Fraction(str(e[k])) for e in entries) for k in ("distance", "alone_distance")
    )
    if sum(entry["balance_cents"] for entry in entries):
        found.append("sum: the balances do not come to zero")
    for entry in entries:
        km, own = Fraction(str(entry["distance"])), Fraction(str(entry["alone_distance"]))
        if km != distance(day, solution, entry["haulier"]):
            found.append(f"km: those of {entry['haulier']} are not those of its tours")
        cents = 100 * Fraction(rate) * (km - own * total / alone) if alone else 0
        if abs(entry["balance_cents"] - cents) >= 1:
            found.append(f"formula: {entry['haulier']} should have {float(cents):.1f} cents")
    return found


def _with_loads(orders, split):
    return {
        load: order | {k: _number(order, k) * Fraction(part) for k in ("volume", "weight")}
        for name, order in orders.items()
        for load, part in split.get(name, {name: 1}).items()
    }


def _number(row, key, default=0):
    return default if row.get(key) is None else Fraction(row[key])


def _minute(moment, default=None):
    if not moment:
        return default
    return (datetime.fromisoformat(moment) if isinstance(moment, str) else moment).timestamp() / 60


class _Follower:
    def __init__(self, roads, orders, truck, handling):
        self.roads, self.orders, self.truck, self.handling = roads, orders, truck, handling
        self.place, self.cargo = truck["position"], []
        self.start = self.now = _minute(truck.get("available_from"), -inf)
        self.limit = _number(truck, "driving_minutes", inf)
        self.end = _minute(truck.get("available_until"), inf)
        self.driven = self.unrested = 0

    def follow(self, rides, stops):
        if any(not 0 <= stop["after_ride"] <= len(rides) for stop in stops):
            yield "place: a stop follows a ride that is not there"
        for done in range(len(rides) + 1):
            for stop in stops:
                if stop["after_ride"] == done:
                    yield from self.stop(stop)
            if done < len(rides):
                yield from self.ride(rides[done])
        if self.cargo:
            yield f"cargo: {self.cargo} is never unloaded"
        if self.driven > self.limit:
            yield f"driving: {self.driven} minutes"
        if rides and self.now > self.end:
            yield "shift: it ends too late"
        home = self.truck.get("home")
        if home not in (None, self.place) and (rides or self.could_reach(home)):
            yield f"home: it ends in {self.place}"

    def could_reach(self, home):
        """With room for a break in every 4.5 hours that the truck may drive."""
        minutes = self.roads.get((self.place, home), (0, inf))[1]
        room = 0 if self.limit == inf else 45 * (self.limit // 270 + 1)
        return minutes < inf and minutes <= self.limit and self.now + minutes + room <= self.end

    def begin(self, entry, key, *restricted):
        """Move the clock on to when a ride or a stop begins."""
        if key not in entry:
            if any(restricted) or self.start > -inf or self.end < inf:
                yield "time: the plan has no times"
            return
        moment = _minute(entry[key])
        if moment < self.now:
            yield "shift: it starts too early" if moment < self.start else "time: it overlaps"
        self.now = moment

    def stop(self, stop):
        loading, orders = stop["action"] == "load", [self.orders[x] for x in stop["orders"]]
        where, opens, closes = (
            ("origin", "ready", "pickup_until") if loading else ("destination", *ORDER_TIMES[2:])
        )
        yield from self.begin(stop, "begin", *(o.get(opens) or o.get(closes) for o in orders))
        for name, order in zip(stop["orders"], orders, strict=True):
            if not order[where] == stop["region"] == self.place:
                yield f"place: {name} is handled in {self.place}"
            if not _minute(order.get(opens), -inf) <= self.now <= _minute(order.get(closes), inf):
                yield f"window: {name} is {stop['action']}ed outside it"
            if loading:
                self.cargo.append(name)
                self.now += self.handling
            elif name in self.cargo:
                self.cargo.remove(name)
            else:
                yield f"cargo: {name} is not on board"
        aboard = [self.orders[name] for name in self.cargo]
        if sum(order["volume"] for order in aboard) > Fraction(self.truck["capacity"]):
            yield "volume: it is too full"
        if sum(order["weight"] for order in aboard) > _number(self.truck, "max_weight", inf):
            yield "weight: it is too heavy"
        classes = {(order.get("goods_class") or "").lower() for order in aboard}
        allowed = {"", *(name.strip().lower() for name in self.truck.get("classes", ()))}
        if len(classes) > 1 or classes - allowed:
            yield f"class: it has {sorted(classes)} on board"

    def ride(self, ride):
        way = ride["origin"], ride["destination"]
        if ride["haulier"] != (self.truck.get("haulier") or ride["haulier"]):
            yield f"truck: it is not {ride['haulier']}'s"
        if way[0] != self.place or way not in self.roads:
            yield f"place: it cannot drive from {way[0]} to {way[1]}"
        if sorted(ride["orders"]) != sorted(self.cargo):
            yield f"cargo: the ride lists {ride['orders']}, and {self.cargo} is on board"
        self.place, left = way[1], self.roads.get(way, (0, 0))[1]
        self.driven += left
        yield from self.begin(ride, "departure")
        if "departure" not in ride:
            return
        for pause in map(_minute, ride["breaks"]):
            stretch = pause - self.now
            if not 0 <= stretch <= left or self.unrested + stretch > 270:
                yield "break: it comes too late, or outside the ride"
            self.now, self.unrested, left = pause + 45, 0, left - stretch
        self.unrested += left
        if self.unrested > 270 and self.limit < inf:
            yield f"break: {self.unrested:.0f} minutes of driving without one"
        if _minute(ride["arrival"]) < self.now + left:
            yield "time: it arrives sooner than it can"
        self.now = _minute(ride["arrival"])
