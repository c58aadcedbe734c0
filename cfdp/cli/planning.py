"""The options that say how to plan, and on which day."""

import dataclasses
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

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
        from audit.system.zones import zone

        return zone("UTC" if self.timezone is None else self.timezone).key

    @property
    def first_day(self) -> date:
        from audit.system.zones import zone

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
            "reads tables with columns that only tours keeps to]"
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
        """Each flag that is given sets the option of its name."""
        from cfdp.organiser.calling import Options

        given: dict[str, Any] = {
            name: value.value if isinstance(value, StrEnum) else value
            for name, value in vars(self).items()
            if value is not None
        }
        return Options(given.pop("strategy", otherwise), **given)


@dataclass
class StayFlags(StrategyFlags):
    """For a command that plans freight from tables."""

    handling_minutes: Annotated[
        int,
        o.option(
            "N", "Minutes to load an order that states none of its own.", min=0, max=limits.MINUTES
        ),
    ] = 0
    unloading_minutes: Annotated[
        int, o.option("N", "With tours, the same for unloading.", min=0, max=limits.MINUTES)
    ] = 0

    @property
    def timed(self) -> bool:
        """Whether the map needs journey times for their sake."""
        return bool(self.handling_minutes or self.unloading_minutes)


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
    sharing: Annotated[
        o.Sharing | None,
        typer.Option(
            help="How the saving is shared: exchange pays for the orders that change hands; "
            "equal gives all the same percentage. [default: equal]"
        ),
    ] = None


@dataclass
class CallFlags(StayFlags, NodeFlags):
    """All that `cfdp solve` and `cfdp call` share."""

    unit: Annotated[
        Fraction | None,
        o.option(
            "SIZE",
            "Volumes round up, and capacities down, to multiples of this.",
            parser=o.quantity,
        ),
    ] = None
    weight_unit: Annotated[
        Fraction | None, o.option("SIZE", "The same for weights.", parser=o.quantity)
    ] = None
    empty_drives: Annotated[
        int,
        o.option("K", "Make up to K empty drives in one round.", min=1, max=limits.EMPTY_DRIVES),
    ] = 1
    batch_size: Annotated[
        int | None,
        o.option(
            "N",
            "Plan N orders at a time. "
            "[default: 1000; paper: 5000; solve with tours: all, or 500 of over 2000]",
            min=1,
            max=limits.BATCH,
        ),
    ] = None
    disclosure: Annotated[
        o.Disclosure, typer.Option(help="When an order's owner learns who carries it.")
    ] = o.Disclosure.dispute
    max_trucks: Annotated[
        int | None, o.option("N", "The most trucks of one haulier.", min=1, max=limits.TRUCKS)
    ] = None
    max_orders: Annotated[
        int | None, o.option("N", "The most orders of one haulier.", min=1, max=limits.ORDERS)
    ] = None
