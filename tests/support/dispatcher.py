"""A dispatcher's check of a `tours` solution. It imports nothing from the project.

It follows each truck through solution.json with the freight as it was typed: true quantities, real
clock times. `read_day` takes three CSV tables, and `day_of` any records with the columns' names.
"""

import csv
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from math import ceil, inf

ORDER_TIMES = ("ready", "pickup_until", "delivery_from", "due")
TRUCK_TIMES = ("available_from", "available_until")


@dataclass
class Day:
    orders: dict
    trucks: dict  # (id, the number of its shift): row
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
            row["own_only"] = (row.get("own_only") or "").lower() in ("1", "yes", "true", "x")
            for column in ("classes", "needs", "equipment"):
                row[column] = (row.get(column) or "").replace("/", ",").split(",")
        return {row[key]: row for row in found} if key else found

    roads = {
        (row["origin"], row["destination"]): (Fraction(row["distance"]), int(row["minutes"]))
        for row in rows("map")
    }
    return Day(rows("orders", "order"), _by_shift(rows("trucks"), "truck"), roads)


def day_of(instance):
    map, unit = instance.map, Fraction(instance.map.distance_unit)
    roads = {
        (one, two): (map.distances[a][b] * unit, map.minutes[a][b] if map.minutes else 0)
        for a, one in enumerate(map.regions)
        for b, two in enumerate(map.regions)
        if a != b and (not map.islands or map.islands[a] == map.islands[b])
    }
    if map.geography:
        roads = _Addressed(roads, [(a.distance * unit, a.minutes) for a in map.approaches])

    def row(record):
        """With addresses, a place is a region and a site."""
        ends = ("origin", "destination", "position", "home") if map.geography else ()
        places = {end: getattr(record, end) for end in ends if getattr(record, end, None)}
        return vars(record) | {e: (str(p), getattr(p, "site", 0)) for e, p in places.items()}

    orders = {order.id: row(order) for order in instance.orders}
    return Day(orders, _by_shift([row(truck) for truck in instance.trucks], "id"), roads)


class _Addressed:
    """Roads between addresses: to the centre, on to the next centre, and out again."""

    def __init__(self, roads, approaches):
        self.roads, self.approaches = roads, approaches

    def get(self, way, default=None):
        (one, first), (two, second) = way
        road = (0, 0) if one == two else self.roads.get((one, two))
        if road is None or way[0] == way[1]:
            return default
        parts = (self.approaches[first % 16], road, self.approaches[second % 16])
        return tuple(map(sum, zip(*parts, strict=True)))

    def __contains__(self, way):
        return self.get(way) is not None


def _way(ride):
    ends = ride["origin"], ride["destination"]
    return tuple(zip(ends, ride["sites"], strict=True)) if "sites" in ride else ends


def distance(day, solution, haulier=None):
    rides = [ride for ride in solution["rides"] if haulier in (None, ride["haulier"])]
    return sum(day.roads.get(_way(ride))[0] for ride in rides)


def objections(day, solution, handling=0, unloading=0):
    """All that is wrong. Each begins with its kind and a colon.

    `handling` and `unloading` are the minutes of an order that states none.
    """
    orders, found = _with_loads(day.orders, solution.get("split", {})), []
    used = {_shift(entry) for entry in (*solution["rides"], *solution["stops"])}
    found += [f"truck: {truck} does not exist" for truck in used - day.trucks.keys()]
    loaded = [x for stop in solution["stops"] if stop["action"] == "load" for x in stop["orders"]]
    seen = Counter(loaded + [entry["order"] for entry in solution["unassigned"]])
    found += [f"once: {x} comes {seen[x]} times" for x in orders if seen[x] != 1]
    found += [f"once: {x} does not exist" for x in seen if x not in orders]
    found += [f"reason: {e['order']} has none" for e in solution["unassigned"] if not e["reason"]]
    if found:
        return found
    for (name, shift), truck in day.trucks.items():
        rides, stops = (
            [entry for entry in solution[k] if _shift(entry) == (name, shift)]
            for k in ("rides", "stops")
        )
        earlier = sum(r["truck"] == name and _shift(r)[1] < shift for r in solution["rides"])
        follower = _Follower(day.roads, orders, truck, {"load": handling, "unload": unloading})
        found += [f"{fault} ({name})" for fault in follower.follow(rides, stops, earlier)]
    return found


def money_objections(day, solution, rate):
    entries, found = {entry["haulier"]: entry for entry in solution["settlement"]}, []
    km, alone = (
        {name: Fraction(str(entry[key])) for name, entry in entries.items()}
        for key in ("distance", "alone_distance")
    )
    saving, price = sum(alone.values()) - sum(km.values()), 100 * Fraction(rate)
    stakes = _exchanged(day, solution) if solution.get("sharing") == "exchange" else alone
    if sum(entry["balance_cents"] for entry in entries.values()):
        found.append("sum: the balances do not come to zero")
    for name, entry in entries.items():
        if km[name] != distance(day, solution, name):
            found.append(f"km: those of {name} are not those of its tours")
        as_alone = price * (km[name] - alone[name])
        if saving < 0 and "stake" in entry:
            # The loss falls on orders outside the own plans, which only the stakes tell.
            if not entry["stake"] and entry["balance_cents"] <= as_alone - 1:
                found.append(f"loss: {name} pays more than alone")
            continue
        cents = as_alone + price * saving * stakes[name] / (sum(stakes.values()) or 1)
        if abs(entry["balance_cents"] - cents) >= 1:
            found.append(f"formula: {name} should have {float(cents):.1f} cents")
    return found


def _exchanged(day, solution):
    """For each haulier, volume x direct km of what changed hands; or the orders, if that is 0."""
    orders, unit = _with_loads(day.orders, solution.get("split", {})), solution["volume_unit"]
    work, count = Counter(), Counter()
    for stop in (stop for stop in solution["stops"] if stop["action"] == "load"):
        for order in (orders[name] for name in stop["orders"]):
            if order["haulier"] != stop["haulier"]:
                km = day.roads.get((order["origin"], order["destination"]), (0, 0))[0]
                for haulier in (order["haulier"], stop["haulier"]):
                    work[haulier] += ceil(order["volume"] / Fraction(unit)) * km
                    count[haulier] += 1
    return work if work.total() else count


def _by_shift(rows, key):
    trucks, seen = {}, Counter()
    for row in sorted(rows, key=lambda row: _minute(row.get("available_from"), -inf)):
        seen[row[key]] += 1
        trucks[row[key], seen[row[key]]] = row
    return trucks


def _shift(entry):
    return entry["truck"], entry.get("shift", 1)


def _words(row, key):
    return {word.strip().lower() for word in row.get(key, ())} - {""}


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
    def __init__(self, roads, orders, truck, usual):
        self.roads, self.orders, self.truck, self.usual = roads, orders, truck, usual
        self.place, self.cargo = truck["position"], []
        self.start = self.now = _minute(truck.get("available_from"), -inf)
        self.limit = _number(truck, "driving_minutes", inf)
        self.end = _minute(truck.get("available_until"), inf)
        self.driven = self.unrested = 0

    def follow(self, rides, stops, earlier):
        """`earlier` counts the truck's rides in the shifts before this one."""
        if any(not 0 <= stop["after_ride"] - earlier <= len(rides) for stop in stops):
            yield "place: a stop follows a ride that is not there"
        for done in range(len(rides) + 1):
            for stop in stops:
                if stop["after_ride"] == earlier + done:
                    yield from self.stop(stop)
            if done < len(rides):
                yield from self.ride(rides[done])
        if self.cargo:
            yield f"cargo: {self.cargo} is never unloaded"
        if self.driven > self.limit:
            yield f"driving: {self.driven} minutes"
        if (rides or stops) and self.now > self.end:
            yield "shift: it ends too late"
        home = self.truck.get("home")
        if home not in (None, self.place) and (rides or stops or self.could_reach(home)):
            yield f"home: it ends in {self.place}"

    def could_reach(self, home):
        """With just the breaks that the way needs, from the first whole minute of its shift."""
        minutes = self.roads.get((self.place, home), (0, inf))[1]
        if minutes == inf or minutes > self.limit:
            return False
        breaks = 0 if self.limit == inf else max(0, ceil(minutes / 270) - 1)
        return self.start == -inf or ceil(self.start) + minutes + 45 * breaks <= self.end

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

    def owned(self, entry):
        if entry["haulier"] != (self.truck.get("haulier") or entry["haulier"]):
            yield f"truck: it is not {entry['haulier']}'s"

    def stop(self, stop):
        loading, orders = stop["action"] == "load", [self.orders[x] for x in stop["orders"]]
        where, opens, closes = (
            ("origin", "ready", "pickup_until") if loading else ("destination", *ORDER_TIMES[2:])
        )
        yield from self.owned(stop)
        for pause in stop.get("breaks", ()):
            yield from self.begin({"break": pause}, "break")
            self.now, self.unrested = self.now + 45, 0
        yield from self.begin(stop, "begin", *(o.get(opens) or o.get(closes) for o in orders))
        addressed = isinstance(self.place, tuple)
        place = (stop["region"], stop.get("site", 0)) if addressed else stop["region"]
        for name, order in zip(stop["orders"], orders, strict=True):
            if not order[where] == place == self.place:
                yield f"place: {name} is handled in {self.place}"
            if not _minute(order.get(opens), -inf) <= self.now <= _minute(order.get(closes), inf):
                yield f"window: {name} is {stop['action']}ed outside it"
            self.now += _number(order, f"{stop['action']}ing_minutes", self.usual[stop["action"]])
            if loading:
                self.cargo.append(name)
                if order.get("own_only") and order.get("haulier") != self.truck.get("haulier"):
                    yield f"own_only: {name} is on another haulier's truck"
                if lacking := _words(order, "needs") - _words(self.truck, "equipment"):
                    yield f"equipment: {name} needs {sorted(lacking)}"
            elif name in self.cargo:
                self.cargo.remove(name)
            else:
                yield f"cargo: {name} is not on board"
        if _minute(stop.get("end"), inf) < self.now:
            yield "time: a stop ends sooner than it can"
        aboard = [self.orders[name] for name in self.cargo]
        if sum(order["volume"] for order in aboard) > Fraction(self.truck["capacity"]):
            yield "volume: it is too full"
        if sum(order["weight"] for order in aboard) > _number(self.truck, "max_weight", inf):
            yield "weight: it is too heavy"
        classes = {(order.get("goods_class") or "").lower() for order in aboard}
        allowed = {"", *_words(self.truck, "classes")}
        if len(classes) > 1 or classes - allowed:
            yield f"class: it has {sorted(classes)} on board"

    def ride(self, ride):
        way = _way(ride)
        yield from self.owned(ride)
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
