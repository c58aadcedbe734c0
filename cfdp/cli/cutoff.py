"""The options that close a call at a time, and make it repeat."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from audit import limits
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
    deadline: Annotated[
        str | None,
        o.option(
            "TIME",
            "Until when attempts may begin, as in 20:00; then hauliers get their own plans. "
            "[default: the notaries' --patience]",
        ),
    ] = None
    holiday: Annotated[
        list[str] | None,
        o.option("YYYY-MM-DD", "With --repeat, a day without cut-off and freight. Repeatable."),
    ] = None

    @property
    def holidays(self) -> list[str]:
        days = set()
        for text in self.holiday or ():
            try:
                days.add(day := date.fromisoformat(text.strip()))
            except ValueError:
                day = date.min
            if not 2000 <= day.year < 3000:
                raise InputError(f"--holiday {quoted(text)} is not a date like 2027-05-01")
        if len(days) > limits.HOLIDAYS:
            raise InputError(f"--holiday: a call has at most {limits.HOLIDAYS}")
        return sorted(day.isoformat() for day in days)

    def fields(self, cutoff: datetime) -> dict[str, Any]:
        """Those of the call, for its first cut-off."""
        return {
            "cutoff": int(cutoff.timestamp()),
            "repeat": self.repeat and self.repeat.value,
            "deadline": None if self.deadline is None else self._deadline(self.deadline, cutoff),
            "holidays": self.holidays,
        }

    def _deadline(self, text: str, cutoff: datetime) -> int:
        """A bare time is the first such after the cut-off."""
        assert cutoff.tzinfo
        moment = CutoffFlags()._read("--deadline", text, None, cutoff.tzinfo, cutoff)
        if moment.timestamp() <= cutoff.timestamp():
            raise InputError(f"--deadline: {moment.isoformat(' ')} is not after the cut-off")
        if self.repeat and moment >= cutoff + _DAY:
            raise InputError(
                "--deadline: in a repeating call it is less than a day after the cut-off"
            )
        return int(moment.timestamp())

    def moment(self, day: date | None, zone: tzinfo, now: datetime) -> datetime | None:
        """The first cut-off, on the clocks of the zone."""
        if self.holiday and not self.repeat:
            raise InputError("--holiday needs --repeat")
        if self.cutoff is None:
            if self.repeat or self.deadline is not None:
                raise InputError(f"{'--repeat' if self.repeat else '--deadline'} needs --cutoff")
            return None
        if day and day.isoformat() in self.holidays:
            raise InputError(f"--day {day} is a holiday; begin with another")
        moment = self._read("--cutoff", self.cutoff, day, zone, now)
        if not self.repeat and moment.timestamp() <= now.timestamp():
            raise InputError(f"--cutoff: {moment.isoformat(' ')} has passed")
        if f"{moment:%Y-%m-%d}" in self.holidays:
            raise InputError(f"--cutoff: {moment:%Y-%m-%d} is a holiday")
        if not self._counts(moment):
            raise InputError(f"--cutoff: {moment:%Y-%m-%d} is a {moment:%A}, and no weekday")
        return moment

    def _read(
        self, flag: str, text: str, day: date | None, zone: tzinfo, now: datetime
    ) -> datetime:
        try:
            moment = self._parsed(text.strip(), day, zone, now)
            local = moment.astimezone(zone).replace(microsecond=0)
            if not 2000 <= local.year < 3000:
                raise ValueError
        except (ValueError, OverflowError):
            example = "17:00 or 2027-03-01T17:00:00+01:00"
            raise InputError(f"{flag} {quoted(text)} is not a time like {example}") from None
        if moment.tzinfo is zone and moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError(
                f"{flag}: the clocks skip or repeat {moment:%H:%M on %Y-%m-%d}; give an offset"
            )
        return local

    def _parsed(self, text: str, day: date | None, zone: tzinfo, now: datetime) -> datetime:
        if ":" not in text:
            raise ValueError
        if text.index(":") > 2:
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or zone)
        clock = time.fromisoformat(text if text.index(":") == 2 else f"0{text}")
        return self._on_a_day(clock.replace(tzinfo=clock.tzinfo or zone), day, now)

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
        working = self.repeat is not Repeat.weekdays or moment.weekday() < 5
        return working and f"{moment:%Y-%m-%d}" not in self.holidays


def describe_cutoffs(call: "Call") -> None:
    """The next few, so that a wrong day shows before anybody submits."""
    from audit.formats.schedule import around, moment_text

    now = datetime.now(UTC).timestamp()
    for _ in range(3):
        if (current := around(call, now)[1]) is None:
            break
        now = current.cutoff or 0
        until = (
            current.deadline and f", with attempts until {moment_text(current, current.deadline)}"
        )
        say(f"{quoted(current.label)} closes at {moment_text(current, now)}{until or ''}.")
    if call.settings.windows and call.settings.start + 12 * 3600 <= (call.cutoff or 0):
        note("Tours may begin before the cut-off. To plan the day after it, name that with --day.")
