"""A repeating call is a template. Each day's call follows from it and the date alone.

The date is that of the cut-off, in the call's zone. The cut-off, the deadline, the start and the
end keep the template's times on the wall clock. A time that the clocks skip or repeat is read with
the offset from before the change. Holidays do not count, and with `weekdays` only Monday to Friday
do. So where Thursday's cut-off is for Friday's freight, Friday's is for Monday's.
"""

from datetime import date, datetime, timedelta

from audit import limits
from audit.encoding import canonical
from audit.encoding.documents import sha256
from audit.formats.call import Call
from audit.system.zones import zone

_DAY = timedelta(days=1)


def local(call: Call, seconds: float) -> datetime:
    """A moment on the clocks of the call's zone."""
    return datetime.fromtimestamp(seconds, zone(call.settings.timezone))


def moment_text(call: Call, seconds: float) -> str:
    return local(call, seconds).isoformat(" ", "seconds")


def day_call(template: Call, day: date) -> Call | None:
    """The call whose cut-off is on `day`, if there is one."""
    assert template.repeat and template.cutoff is not None
    settings, first = template.settings, local(template, template.cutoff)
    if day < first.date() or not _counts(template, day):
        return None
    planned = day
    if settings.start:
        start = local(template, settings.start)
        planned = _later(template, day, first.date(), start.date())
        begins = _moved(start, planned - start.date())
        end = local(template, settings.start + 60 * settings.horizon)
        minutes = (_moved(end, planned - start.date()) - begins) // 60
        horizon = min(max(minutes, 1), limits.HORIZON) if settings.horizon else 0
        settings = settings.model_copy(update={"start": begins, "horizon": horizon})
    name = template.label[: limits.NAME_CHARACTERS - len(" 2000-01-01")].rstrip()

    def moved(seconds: int) -> int:
        days = day - first.date()
        return _moved(local(template, seconds), days) if days else seconds

    cutoff = moved(template.cutoff)
    changes = {
        "label": f"{name} {planned}",
        "nonce": sha256(canonical.encode(["cfdp day", template.digest, day.isoformat()])),
        "settings": settings,
        "cutoff": cutoff,
        "deadline": template.deadline and max(moved(template.deadline), cutoff + 1),
        "repeat": None,
        "holidays": [],
    }
    return Call.from_json({name: getattr(template, name) for name in Call.model_fields} | changes)


def around(call: Call, now: float) -> tuple[Call | None, Call | None]:
    """The last call whose cut-off has come, and the one that is open. `call` need not repeat."""
    assert call.cutoff is not None
    if not call.repeat:
        return (None, call) if now < call.cutoff else (call, None)
    day, closed = local(call, max(now, call.cutoff)).date() - 2 * _DAY, None
    while not _counts(call, day):
        day -= _DAY
    while True:
        if made := day_call(call, day):
            if now < (made.cutoff or 0):
                return closed, made
            closed = made
        day += _DAY


def _counts(template: Call, day: date) -> bool:
    working = template.repeat == "daily" or day.weekday() < 5
    return working and day.isoformat() not in template.holidays


def _later(template: Call, day: date, first: date, last: date) -> date:
    """As many counted days after `day` as `last` is after `first`."""
    if last <= first:
        return day + (last - first)
    lead = sum(_counts(template, first + n * _DAY) for n in range(1, (last - first).days + 1))
    while lead:
        day += _DAY
        lead -= _counts(template, day)
    return day


def _moved(moment: datetime, days: timedelta) -> int:
    return int((moment + days).timestamp())  # Python adds on the wall clock.
