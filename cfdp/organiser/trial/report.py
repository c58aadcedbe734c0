"""A trial's results: trial.json, and a page for the firms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from audit.encoding.quantities import decimal
from audit.formats.geography import DEGREE
from audit.formats.settlement import SHARED, money, rate_text
from audit.system.text import counted
from cfdp.freight import Instance
from cfdp.haulier.clock import duration
from cfdp.haulier.plan.export.sketch import Sketch
from cfdp.organiser.calling import DEFAULT_EFFORT, Options
from cfdp.organiser.maps.making import ESTIMATE
from cfdp.organiser.pages import render
from cfdp.organiser.trial.days import why_lost
from cfdp.organiser.trial.planning import Figures, LeftOut, Result
from cfdp.tables.assuming import Assumed
from cfdp.tables.writing import Sheet

_BUSIEST = 50


@dataclass(frozen=True)
class Report:
    """`own_map` says that the regions are the firms' own places."""

    freight: Instance
    options: Options
    assumed: Assumed
    own_map: bool
    results: Sequence[Result]

    @cached_property
    def firms(self) -> dict[str, Figures]:
        names = self.results[0].firms
        return {name: Figures.total(day.firms[name] for day in self.results) for name in names}

    @cached_property
    def total(self) -> Figures:
        return Figures.total(self.firms.values())

    @property
    def left(self) -> list[LeftOut]:
        return [entry for day in self.results for entry in day.left]

    def headline(self) -> str:
        total, first, last = self.total, self.results[0].day, self.results[-1].day
        days = f"On {counted(len(self.results), 'day')} from {first} to {last}"
        saved = total.alone_distance - total.distance
        change = f"{abs(float(saved)):,.0f} km {'less' if saved >= 0 else 'more'}"
        carried = f"{total.orders - total.unassigned:,} of {counted(total.orders, 'order')}"
        return (
            f"{days if first < last else f'On {first}'}, {len(self.firms)} firms would have "
            f"carried {carried} with {change} than alone. That saves "
            + money(total.saving_cents, self.options.currency)
            + (f", or {total.share}." if total.share else ".")
        )

    def assumptions(self) -> Iterator[str]:
        options, assumed, geography = self.options, self.assumed, self.freight.map.geography
        yield (
            '"Alone" is each firm\'s own orders on its own trucks, as cfdp plans them. It is '
            "not what the firm really drove, which a dispatcher may have planned better or worse."
        )
        if extra := self.total.extra:
            yield (
                f"The firms' own trucks could not have carried {counted(extra, 'order')}. Alone, "
                "each of those counts as a trip there and back."
            )
        rate = rate_text(decimal(options.rate or Fraction(0)), options.currency)
        yield (
            f"A km costs {rate}, on any truck, and the saving is shared "
            f"{SHARED[options.sharing or 'equal']}. Tolls, waiting and the notaries have no price."
        )
        yield "Each day has the same trucks and shifts, and no order stays on board between shifts."
        yield (
            "A truck without a home returns to where it began."
            if assumed.home
            else "A truck without a home ends anywhere, and gets back to its start for free."
        )
        yield (
            f"A truck that states no limit drives at most {duration(limit)} h, with breaks."
            if (limit := assumed.driving_minutes) is not None
            else "A truck that states no limit drives any time, and takes no breaks."
        )
        yield (
            f"An order that states no times takes {options.handling_minutes} minutes to load and "
            f"{options.unloading_minutes} to unload."
        )
        if geography and geography.estimated:
            yield ESTIMATE
        if self.own_map:
            yield (
                "The regions are the firms' own places. A real pool's map is public and coarser, "
                "so its km and minutes come out higher, both alone and pooled."
            )
        yield (
            f"The days are planned by the rules of a real pool, at an effort of {options.effort}. "
            f"A call's is {DEFAULT_EFFORT} unless it says otherwise, and each run has its own luck."
        )

    def as_json(self) -> dict[str, Any]:
        def counts(own: Figures) -> dict[str, Any]:
            return {"orders": own.orders, "unassigned": own.unassigned, **_distances(own)}

        return {
            "format": 1,
            "kind": "trial",
            "days": [
                {
                    "day": day.day.isoformat(),
                    **counts(Figures.total(day.firms.values())),
                    "settlement": _settlement(day.firms),
                }
                for day in self.results
            ],
            "rate": decimal(self.options.rate or Fraction(0)),
            "currency": self.options.currency,
            "sharing": self.options.sharing,
            "settlement": _settlement(self.firms),
            "left_out": [x._asdict() | {"day": x.day.isoformat()} for x in self.left],
            "assumptions": list(self.assumptions()),
        }

    def busiest(self) -> Sheet:
        """The regions with the most stops, for `cfdp map --places`."""
        freight = self.freight
        stops = [place for order in freight.orders for place in (order.origin, order.destination)]
        counts = Counter(filter(None, [*stops, *(truck.position for truck in freight.trucks)]))
        assert freight.map.geography
        centres = dict(zip(freight.map.regions, freight.map.geography.centres, strict=True))
        rows: Sheet = [
            [name, *(Fraction(degrees, DEGREE) for _, degrees in centres[name])]
            for name, _ in counts.most_common(_BUSIEST)
        ]
        return [("name", "latitude", "longitude"), *rows]

    def page(self, notices: Sequence[str], credits: Sequence[str]) -> str:
        days = {f"{day.day:%a} {day.day}": day.firms for day in self.results}
        found = [order for order in self.freight.orders if not why_lost(order)]
        return render(
            "trial.html",
            headline=self.headline(),
            firms=self.firms,
            total=self.total,
            days={day: Figures.total(firms.values()) for day, firms in days.items()},
            by_firm={
                name: {day: firms[name] for day, firms in days.items()} for name in self.firms
            },
            left=self.left,
            assumptions=list(self.assumptions()),
            sketch=Sketch(self.freight.map, found, self.freight.trucks).svg(),
            notices=notices,
            credits=credits,
            currency=self.options.currency,
            money=money,
            km=lambda distance: f"{float(distance):,.0f}",
        )


def _distances(own: Figures) -> dict[str, int | float]:
    km = {"distance": own.distance, "alone_distance": own.alone_distance}
    return {
        name: int(value) if value.denominator == 1 else float(value) for name, value in km.items()
    }


def _settlement(firms: dict[str, Figures]) -> list[dict[str, Any]]:
    return [
        {"haulier": name, **_distances(own), "balance_cents": own.balance_cents, "stake": own.stake}
        for name, own in firms.items()
    ]
