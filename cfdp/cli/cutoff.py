"""The options that close a call at a time, and make it repeat."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from audit.errors import InputError
from audit.system.terminal import note, say
from audit.system.text import quoted
from cfdp.cli import options as o

if TYPE_CHECKING:
    from audit.formats.call import Call

_DAY = timedelta(days=1)


class Repeat(StrEnum):
    daily = "daily"
    weekdays = "weekdays"


@dataclass
class CutoffFlags:
    cutoff: Annotated[
        str | None,
        o.option(
            "TIME",
            "When submissions close, as in 17:00 or 2027-03-01T17:00:00+01:00. A bare time is the "
            "next such; with --day, the last before that day's noon.",
        ),
    ] = None
    repeat: Annotated[
        Repeat | None, typer.Option(help="Make a template, from which each day's call follows.")
    ] = None

    def moment(self, day: date | None, zone: tzinfo, now: datetime) -> datetime | None:
        """The first cut-off, on the clocks of the zone."""
        if self.cutoff is None:
            if self.repeat:
                raise InputError("--repeat needs --cutoff")
            return None
        try:
            moment = self._read(self.cutoff.strip(), day, zone, now)
        except (ValueError, OverflowError):
            example = "17:00 or 2027-03-01T17:00:00+01:00"
            raise InputError(
                f"--cutoff {quoted(self.cutoff)} is not a time like {example}"
            ) from None
        if not self.repeat and moment.timestamp() <= now.timestamp():
            raise InputError(f"--cutoff: {moment.isoformat(' ')} has passed")
        if not self._counts(moment):
            raise InputError(f"--cutoff: {moment:%Y-%m-%d} is a {moment:%A}, and no weekday")
        return moment

    def _read(self, text: str, day: date | None, zone: tzinfo, now: datetime) -> datetime:
        if ":" not in text:
            raise ValueError
        if text.index(":") > 2:
            moment = datetime.fromisoformat(text)
            moment = moment.replace(tzinfo=moment.tzinfo or zone)
        else:
            clock = time.fromisoformat(text if text.index(":") == 2 else f"0{text}")
            moment = self._on_a_day(clock.replace(tzinfo=clock.tzinfo or zone), day, now)
        local = moment.astimezone(zone).replace(microsecond=0)
        if not 2000 <= local.year < 3000:
            raise ValueError
        if moment.tzinfo is zone and moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError(
                f"--cutoff: the clocks skip or repeat {moment:%H:%M on %Y-%m-%d}; give an offset"
            )
        return local

    def _on_a_day(self, clock: time, day: date | None, now: datetime) -> datetime:
        moment = datetime.combine(day or now.astimezone(clock.tzinfo).date(), clock)
        if day is None:
            while moment <= now or not self._counts(moment):
                moment += _DAY
            return moment
        eve = moment - _DAY * (clock.hour >= 12)
        while not self._counts(eve):
            eve -= _DAY
        return eve if eve > now or self.repeat else moment

    def _counts(self, moment: datetime) -> bool:
        return self.repeat is not Repeat.weekdays or moment.weekday() < 5


def describe_cutoffs(call: "Call") -> None:
    """The next few, so that a wrong day shows before anybody submits."""
    from audit.formats.schedule import around, moment_text

    now = datetime.now(UTC).timestamp()
    for _ in range(3):
        if (current := around(call, now)[1]) is None:
            break
        now = current.cutoff or 0
        say(f"{quoted(current.label)} closes at {moment_text(current, now)}.")
    if call.settings.windows and call.settings.start + 12 * 3600 <= (call.cutoff or 0):
        note("Tours may begin before the cut-off. To plan the day after it, name that with --day.")
