"""What a plan risks if the tables leave a limit out."""

from collections.abc import Collection, Iterator

from audit.formats.call import Settings
from audit.formats.columns import STAYS
from audit.system.text import counted
from cfdp.freight import Instance
from cfdp.tables.advice import Advised, Code, Doubt

# What is missing, what that risks, and what most firms would say.
_GAPS = {
    "driving_minutes": ("no driving limit", "the plan has no breaks, and may exceed 9 h", "9h"),
    "home": ("no home", "a truck may end its day far from where it began", "start"),
    "loading_minutes": ("no time for loading", "the later stops may be late", "20"),
    "unloading_minutes": ("no time for unloading", "the later stops may be late", "20"),
}


def assumable(settings: Settings) -> list[str]:
    """The limits that the call would keep to."""
    columns = [*["driving_minutes"] * settings.driving_limits, *settings.columns]
    return [name for name in _GAPS if name in columns]


def gap_notes(settings: Settings, own: Instance, answered: Collection[str]) -> Iterator[str]:
    """A gap that is `answered` with "none" is still told, but no longer asked about."""
    fleet = {truck.id: truck for truck in own.trucks}.values()  # The last shift has the home.
    lacking = {
        "driving_minutes": len({t.id for t in own.trucks if t.driving_minutes is None}),
        "home": sum(truck.home is None for truck in fleet),
    }
    for stay in STAYS if settings.windows else ():
        unstated = sum(getattr(order, stay) is None for order in own.orders)
        lacking[stay] = 0 if settings.stays[stay] else unstated
    for name, count in lacking.items():
        if count and (settings.strategy == "tours" or name in assumable(settings)):
            what, risk, usual = _GAPS[name]
            rows = counted(count, "order" if name in STAYS else "truck")
            fact = f"With {what} for {rows}, {risk}."
            if name not in assumable(settings):
                yield f"{fact} This call takes none; tell its organiser."
            elif name in answered:
                yield fact
            else:
                flags = f" Add the column {name}, or give --assume {name}={usual}."
                yield Advised(fact, flags, Doubt(Code.ASSUME, name))
