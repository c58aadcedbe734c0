"""A sheet for each driver, in each language. It has that truck's tours, and no money."""

import io
import itertools
from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib import resources
from pathlib import Path

from audit.system import files
from audit.system.text import slug
from cfdp.haulier.clock import duration
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export.breaches import breaches, in_the_way
from cfdp.haulier.plan.export.itinerary import goal, itineraries, quantities
from cfdp.haulier.plan.export.templates import render

FOLDER = "drivers"
LANGUAGES = {"en": "English", "de": "Deutsch"}  # Each but the first has its file in locale/.


def file_names(plan: Plan) -> dict[str, dict[str, str]]:
    """By truck and language. Different trucks may have one slug, and no slug has an underscore."""
    seen, names = Counter[str](), {}
    for truck in dict.fromkeys(tour.truck for tour in itineraries(plan)):
        seen[stem := slug(truck)] += 1
        stem = f"truck-{stem}" + f"_{seen[stem]}" * (seen[stem] > 1)
        names[truck] = {code: stem + f".{code}" * (code != "en") + ".html" for code in LANGUAGES}
    return names


def driver_sheets(plan: Plan) -> Iterator[tuple[str, str]]:
    """Each file's name and its text."""
    names = file_names(plan)
    for truck, shifts in itertools.groupby(itineraries(plan), lambda tour: tour.truck):
        tours = list(shifts)
        for language, name in names[truck].items():
            yield name, render("driver.html", plan=plan, tours=tours, **wording(language))


def write_sheets(plan: Plan, folder: Path) -> list[Path]:
    """A sheet that is there already stays as it is."""
    paths = [folder / name for own in file_names(plan).values() for name in own.values()]
    for name, text in () if all(path.exists() for path in paths) else driver_sheets(plan):
        if not (folder / name).exists():
            files.write(folder / name, text.encode(), secret=True)
    return paths


def wording(language: str) -> dict[str, object]:
    """All that the template of a sheet needs beside the plan."""
    catalogue = _catalogue(language)

    def translated(message: str, **values: object) -> str:
        return catalogue.gettext(message).format(**values)

    def long_date(day: date) -> str:
        if language == "en":
            return f"{day:%A %d %B %Y}"
        from babel.dates import format_date

        return format_date(day, "full", language)

    return {
        "_": translated,
        "language": language,
        "unit": lambda name: catalogue.pgettext("unit", name),
        "number": lambda text: text if language == "en" else text.replace(".", ","),
        "long_date": long_date,
        **{tool.__name__: tool for tool in (duration, breaches, in_the_way, goal, quantities)},
    }


@cache
def _catalogue(language: str) -> NullTranslations:
    """It is compiled here, so that only its source is kept."""
    if language == "en":
        return NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with (resources.files(__package__) / "locale" / f"{language}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))
