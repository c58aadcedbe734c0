"""The baseline: Protocol 3 written literally on MPyC's scalar 10-bit integers.

One party of three: `python -m benchmarks.baseline INSTANCE.json PARTY PORT PORT PORT`. It exists to
be timed. It reads the instance in the clear and uses comparisons that leak, so it protects nothing.
"""

import asyncio
import functools
import gc
import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Secret = Any


@dataclass
class Truck:
    haulier: Secret
    position: Secret
    capacity: Secret
    room: Secret
    destination: Secret


@dataclass
class Order:
    origin: Secret
    destination: Secret
    volume: Secret
    haulier: Secret
    processed: Secret


class Protocol3:
    def __init__(self, mpc: Any, instance: dict[str, Any]) -> None:
        self.mpc, self.secint = mpc, mpc.SecInt(10)
        regions = sorted({way["origin"] for way in instance["map"]})
        ways = {(way["origin"], way["destination"]): way["distance"] for way in instance["map"]}
        self.distances = [[self.secint(ways.get((a, b), 0)) for b in regions] for a in regions]
        self.nowhere = len(regions)
        self.trucks = [
            Truck(
                *self._input(
                    t["freighter"],
                    regions.index(t["position"]),
                    t["capacity"],
                    t["capacity"],
                    self.nowhere,
                )
            )
            for t in instance["trucks"]
        ]
        self.orders = [
            Order(
                *self._input(
                    regions.index(o["origin"]), regions.index(o["destination"]), o["volume"], 0, 0
                )
            )
            for o in instance["orders"]
        ]
        self.drives: list[Secret] = []

    def _input(self, *values: int) -> Any:
        return self.mpc.input([self.secint(value) for value in values], senders=0)

    def fill_truck(self, truck: Truck, order: Order) -> None:
        """Sub-routine 1. Each OR is of exclusive cases, so it is a sum."""
        here = truck.position == order.origin
        same_way = (truck.destination == self.nowhere) + (truck.destination == order.destination)
        compatible = here * same_way * (truck.room - order.volume >= 0) * (1 - order.processed)
        truck.destination = self.mpc.if_else(compatible, order.destination, truck.destination)
        truck.room = truck.room - order.volume * compatible
        order.haulier = self.mpc.if_else(compatible, truck.haulier, order.haulier)
        order.processed = order.processed + compatible

    def create_empty_drive(self) -> None:
        """Sub-routine 2."""
        mpc, target = self.mpc, self.secint(0)
        for order in reversed(self.orders):
            target = mpc.if_else(order.processed, target, order.origin)
        column = mpc.unit_vector(target, self.nowhere)
        towards = [mpc.in_prod(row, column) for row in self.distances]
        nearest, _ = mpc.argmin(
            [mpc.in_prod(towards, mpc.unit_vector(t.position, self.nowhere)) for t in self.trucks]
        )
        chosen = [nearest == number for number in range(len(self.trucks))]
        self.drives.append(mpc.in_prod(chosen, [truck.haulier for truck in self.trucks]))
        for truck, moves in zip(self.trucks, chosen, strict=True):
            truck.position = mpc.if_else(moves, target, truck.position)

    async def solve(self) -> list[int]:
        mpc, rounds = self.mpc, list[int]()
        while sum(rounds) < len(self.orders):
            for truck in self.trucks:
                for order in self.orders:
                    self.fill_truck(truck, order)
            processed = await mpc.output(mpc.sum([order.processed for order in self.orders]))
            rounds.append(processed - sum(rounds))
            if not rounds[-1]:
                self.create_empty_drive()
            for truck in self.trucks:
                stays = truck.destination == self.nowhere
                truck.position = mpc.if_else(stays, truck.position, truck.destination)
                truck.room, truck.destination = truck.capacity, self.secint(self.nowhere)
        await mpc.output([order.haulier for order in self.orders] + self.drives)
        return rounds


async def _timed(mpc: Any, instance: dict[str, Any]) -> None:
    loop: Any = asyncio.get_running_loop()
    # MPyC would listen on every interface.
    loop.create_server = functools.partial(loop.create_server, host="127.0.0.1")
    await mpc.start()
    began = time.perf_counter()
    rounds = await Protocol3(mpc, instance).solve()
    print(json.dumps({"seconds": time.perf_counter() - began, "rounds": rounds}))
    await mpc.shutdown()


def main(path: str, party: str, *ports: str) -> None:
    sys.argv = ["baseline", "--no-log", "-I", party, *(f"-P127.0.0.1:{port}" for port in ports)]
    from mpyc.runtime import mpc

    gc.disable()  # In the baseline's favour: collecting its many pending tasks is slow.
    mpc.run(_timed(mpc, json.loads(Path(path).read_text())))


if __name__ == "__main__":
    main(*sys.argv[1:])
