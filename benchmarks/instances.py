"""Instances for the benchmarks, and where the public ones are."""

import json
import os
import random
from pathlib import Path

from audit.formats.call import Settings, Strategy, Terms
from cfdp.freight import Instance
from cfdp.sandbox.simulation import random_days
from verifier.replay import plain

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
HAULIERS = 5


def public_data() -> Path:
    folder = Path(os.environ.get("CFDP_SHARED", ROOT.parent / "shared")) / "data"
    if not (folder / "benchmark").is_dir():
        raise SystemExit(f"the public instances are not in {folder}; see docs/testing.md")
    return folder


def public_instance(number: int) -> Path:
    return public_data() / "benchmark" / f"problem_instance_{number}.json"


def solve_plainly(
    instance: Instance, strategy: Strategy, generator: random.Random | None = None
) -> plain.Result:
    """The verifier's solver, on an instance of whole volumes. A generator shuffles it first."""
    region = {name: number for number, name in enumerate(instance.map.regions)}
    orders = [
        plain.Order(number, region[o.origin], region[o.destination], int(o.volume))
        for number, o in enumerate(instance.orders)
    ]
    trucks = [
        plain.Truck(instance.hauliers.index(t.haulier), number, region[t.position], int(t.capacity))
        for number, t in enumerate(instance.trucks)
    ]
    if generator:
        generator.shuffle(orders)
        generator.shuffle(trucks)
    settings = Settings(strategy=strategy, volume_units=max(truck.capacity for truck in trucks))
    return plain.solve(Terms(map=instance.map, settings=settings), orders, trucks)


def write_random(folder: Path, orders: int, trucks: int, regions: int = 4) -> Path:
    """A seeded day of `cfdp simulate`, in the benchmark's JSON."""
    day = next(random_days(1, HAULIERS, trucks // HAULIERS, orders, regions))
    names = day.map.regions
    instance = {
        "map": [
            {"origin": a, "destination": b, "distance": distance}
            for a, row in zip(names, day.map.distances, strict=True)
            for b, distance in zip(names, row, strict=True)
        ],
        "trucks": [
            {
                "truckId": t.id,
                "freighter": t.haulier,
                "position": t.position,
                "capacity": int(t.capacity),
            }
            for t in day.trucks
        ],
        "orders": [
            {
                "orderId": o.id,
                "origin": o.origin,
                "destination": o.destination,
                "volume": int(o.volume),
            }
            for o in day.orders
        ],
    }
    path = folder / f"{orders}x{trucks}x{regions}.json"
    path.write_text(json.dumps(instance))
    return path
