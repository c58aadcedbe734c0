"""The options that say how to plan, and on which day."""

import dataclasses
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

import typer

from audit import limits
from audit.errors import InputError
from audit.system.text import quoted
from cfdp.cli import options as o

if TYPE_CHECKING:
    from audit.formats.call import Strategy
    from cfdp.organiser.calling import Options
    from cfdp.tables.source import Reading


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 2000 <= day.year < 3000:
        raise typer.BadParameter(f"{quoted(text)} is not a date such as 2027-03-01")
    return day


@dataclass
class DayFlags:
    """What a call states once for all its hauliers' tables."""

    timezone: Annotated[
        str | None, o.option("ZONE", "The zone of all times, as in Europe/Vienna. [default: UTC]")
    ] = None
    day: Annotated[
        date | None,
        o.option("DATE", "The day of a time without a date. [default: today]", parser=_day),
    ] = None
    measure: Annotated[
        str | None,
        o.option("NAME", "What volumes count: pallets, m3, ldm, ...", parser=o.name),
    ] = None

    @property
    def zone(self) -> str:
        from cfdp.haulier.clock import zone

        return zone("UTC" if self.timezone is None else self.timezone).key

    @property
    def first_day(self) -> date:
        from cfdp.haulier.clock import zone

        return self.day or datetime.now(zone(self.zone)).date()

    def given(self, reading: "Reading") -> "Reading":
        from cfdp.tables.cells.measures import measure_named

        measure = measure_named(self.measure) if self.measure else None
        return dataclasses.replace(reading, timezone=self.zone, day=self.day, measure=measure)

    def refuse_beside_call(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                raise InputError(f"--{name} cannot go with --call: the call states it")


@dataclass
class StrategyFlags:
    """For every command that plans."""

    strategy: Annotated[
        o.Strategy | None,
        typer.Option(
            help="tours keeps windows, shifts and homes; packed makes direct rides, fair and "
            "tight; paper is the paper's Protocol 3. [default: packed; tours if the command "
            "reads tables with times or homes]"
        ),
    ] = None
    effort: Annotated[
        int | None,
        o.option("N", "How often tours rebuilds its plan for fewer km.", min=0, max=limits.EFFORT),
    ] = None

    @property
    def may_tour(self) -> bool:
        return self.strategy in (None, o.Strategy.tours)

    def options(self, otherwise: "Strategy" = "packed") -> "Options":
        from cfdp.organiser.calling import Options

        return Options(self.strategy.value if self.strategy else otherwise, effort=self.effort)


@dataclass
class NodeFlags(StrategyFlags):
    """For a command whose plan the nodes make."""

    security: Annotated[
        o.Security,
        typer.Option(help="passive is faster, and trusts every node to compute rightly."),
    ] = o.Security.active
    rate: Annotated[
        Fraction | None,
        o.option("AMOUNT_PER_KM", "With tours, settle the money at this rate.", parser=o.quantity),
    ] = None
    currency: Annotated[str | None, o.option("NAME", "Of the rate, as in EUR.", parser=o.name)] = (
        None
    )

    def options(self, otherwise: "Strategy" = "packed") -> "Options":
        return dataclasses.replace(
            super().options(otherwise),
            security=self.security.value,
            rate=self.rate,
            currency=self.currency,
        )


@dataclass
class CallFlags(NodeFlags):
    """All that `cfdp solve` and `cfdp call` share."""

    unit: o.Unit = None
    weight_unit: o.WeightUnit = None
    handling_minutes: o.HandlingMinutes = 0
    empty_drives: o.EmptyDrives = 1
    batch_size: o.BatchSize = None
    disclosure: o.DisclosureChoice = o.Disclosure.dispute
    max_trucks: Annotated[
        int | None, o.option("N", "The most trucks of one haulier.", min=1, max=limits.TRUCKS)
    ] = None

    def options(self, otherwise: "Strategy" = "packed") -> "Options":
        return dataclasses.replace(
            super().options(otherwise),
            unit=self.unit,
            weight_unit=self.weight_unit,
            handling_minutes=self.handling_minutes,
            empty_drives=self.empty_drives,
            batch_size=self.batch_size,
            disclosure=self.disclosure.value,
            max_trucks=self.max_trucks or 0,
        )
