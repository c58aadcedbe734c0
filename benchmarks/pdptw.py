"""`python -m benchmarks.pdptw`: public pickup-and-delivery instances against their published best.

Every node of an instance is a region, and its journeys are rounded up to the minute. Each plan is
then driven on the original file's own numbers, which also give its length.
The plans are those of the verifier's solver.
"""

import argparse
import csv
import math
import sys
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from audit.formats.call import Map
from benchmarks import output
from benchmarks.cores import on_all_cores
from benchmarks.instances import public_data
from benchmarks.tours_plans import Plain
from cfdp.freight import Instance, Order, Truck
from cfdp.organiser.calling import DEFAULT_EFFORT, Options
from verifier.replay.rules2.solver import Result

GROUPS = {
    "Li and Lim, short tours": "li-lim/*10?.txt",
    "Li and Lim, long tours": "li-lim/*20?.txt",
    "Sartori and Buriol": "sartori-buriol/*.txt",
}
TRUCKS = 25


class Node(NamedTuple):
    demand: int
    earliest: int
    latest: int
    service: int
    pickup: int
    delivery: int


@dataclass(frozen=True)
class Problem:
    """Node 0 is the depot. A road's length is its time too."""

    capacity: int
    nodes: list[Node]
    roads: list[list[float]]

    @classmethod
    def read(cls, path: Path) -> "Problem":
        lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
        if ["NODES"] in lines:
            capacity = next(line[1] for line in lines if line[0] == "CAPACITY:")
            edges = lines.index(["EDGES"])
            rows = lines[lines.index(["NODES"]) + 1 : edges]
            roads = [list(map(float, line)) for line in lines[edges + 1 :][: len(rows)]]
        else:
            capacity, rows = lines[0][1], lines[1:]
            points = [(int(row[1]), int(row[2])) for row in rows]
            roads = [[math.dist(a, b) for b in points] for a in points]
        return cls(int(capacity), [Node(*map(int, row[3:])) for row in rows], roads)

    def day(self, trucks: int) -> Instance:
        """One haulier has it all. The orders come as their pickups do."""

        def at(minute: int) -> datetime:
            return datetime(2027, 3, 1, tzinfo=UTC) + timedelta(minutes=minute)

        map = Map(
            regions=[str(number) for number in range(len(self.nodes))],
            distance_unit="0.01",
            distances=[[round(100 * road) for road in row] for row in self.roads],
            minutes=[[math.ceil(road) for road in row] for row in self.roads],
        )
        orders = [
            Order(
                str(number),
                "Carrier",
                origin=str(number),
                destination=str(node.delivery),
                volume=Fraction(node.demand),
                ready=at(node.earliest),
                pickup_until=at(node.latest),
                loading_minutes=node.service,
                delivery_from=at((drop := self.nodes[node.delivery]).earliest),
                due=at(drop.latest),
                unloading_minutes=drop.service,
            )
            for number, node in enumerate(self.nodes)
            if node.delivery
        ]
        truck = Truck("", "Carrier", "0", Fraction(self.capacity), home="0")
        truck = replace(truck, available_from=at(0), available_until=at(self.nodes[0].latest))
        return Instance(map, tuple(orders), tuple(replace(truck, id=str(n)) for n in range(trucks)))

    def length(self, plan: Result) -> float:
        """Raise ValueError unless each tour can be driven."""
        pickups = [number for number, node in enumerate(self.nodes) if node.delivery]
        tours: dict[int, list[tuple[int, int]]] = {}
        for order, (_, truck, *stops) in plan.tags.items():
            ends = (pickups[order], self.nodes[pickups[order]].delivery)
            tours.setdefault(truck, []).extend(zip(stops, ends, strict=True))
        return sum(self._driven([node for _, node in sorted(tour)]) for tour in tours.values())

    def _driven(self, tour: list[int]) -> float:
        length, now, load, here = 0.0, 0.0, 0, 0
        for place, number in enumerate([*tour, 0]):
            node, road = self.nodes[number], self.roads[here][number]
            begins, load = max(now + road, node.earliest), load + node.demand
            in_turn = not node.pickup or node.pickup in tour[:place]
            if begins > node.latest or load > self.capacity or not in_turn:
                raise ValueError(f"node {number} is late, too full, or served before its pickup")
            length, now, here = length + road, begins + node.service, number
        return length


def published(folder: Path) -> dict[str, tuple[int, float]]:
    """The trucks and the length of each instance's best known plan."""
    with (folder / "best-known.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {row["instance"]: (int(row["vehicles"]), float(row["distance"])) for row in rows}


def planned(path: Path, options: Options, trucks: int) -> tuple[list[float], int, int, int]:
    """The lengths with and without an own plan; the orders left, those on `trucks`, and all."""
    problem = Problem.read(path)
    ample, few = (Plain.of(problem.day(count), options) for count in (TRUCKS, trucks))
    *free, scarce = (p.solve(0) for p in (ample.with_own_plans(), ample, few.with_own_plans()))
    problem.length(scarce)
    lengths, left = [problem.length(p) for p in free], sum(len(p.statuses) for p in free)
    return lengths, left, len(scarce.statuses), len(problem.nodes) // 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=int, default=DEFAULT_EFFORT)
    parser.add_argument("--no-publish", dest="publish", action="store_false", help="only print")
    asked, folder = parser.parse_args(), public_data() / "pdptw"
    options, best, rows = Options("tours", effort=asked.effort), published(folder), []
    for group, pattern in GROUPS.items():
        ratios, left, tight, orders = [], 0, [], 0
        paths = sorted(folder.glob(pattern))
        found = on_all_cores(planned, ((path, options, best[path.stem][0] + 1) for path in paths))
        for path, (lengths, unplaced, on_few, count) in zip(paths, found, strict=True):
            ratios.append([length / best[path.stem][1] for length in lengths])
            tight.append(on_few)
            left, orders = left + unplaced, orders + count
            print(path.stem, ratios[-1], tight[-1], file=sys.stderr, flush=True)
        cells = (f"{mean(own):.3f} (to {max(own):.3f})" for own in zip(*ratios, strict=True))
        scarcely = f"{sum(tight)} of {orders}, on {sum(map(bool, tight))} instances"
        rows.append((group, len(ratios), *cells, left, scarcely))
    headings = ("group", "instances", "with an own plan", "without", "orders left")
    text = output.table((*headings, "left with one truck more than the best"), rows)
    output.publish("benchmarks.md", "pdptw", text, only_print=not asked.publish)


if __name__ == "__main__":
    main()
