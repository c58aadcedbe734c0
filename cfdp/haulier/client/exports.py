"""The files that a haulier takes out of its home folder."""

import itertools
from pathlib import Path

from audit import limits
from audit.errors import InputError
from audit.formats.transcript import peek
from audit.system import files
from audit.system.text import slug, visible
from cfdp.haulier.client.day import Day
from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export import drivers
from cfdp.haulier.plan.export.page import plan_page
from cfdp.haulier.plan.export.sheets import workbook
from cfdp.tables.writing import write_xlsx

# These must not stay beside the plan of another day.
_OF_THE_DAY = ("transcript.jsonl", "no-plan.waiver", drivers.FOLDER)


def plan_files(day: Day, plan: Plan) -> list[Path]:
    """Made once, so that a copy with other bytes is one that somebody has worked on."""
    book, page = day.path / "plan.xlsx", day.path / "plan.html"
    if not book.exists():
        write_xlsx(book, workbook(plan))
    if not page.exists():
        files.write(page, plan_page(plan).encode(), secret=True)
    sheets = drivers.write_sheets(plan, day.path / drivers.FOLDER)
    return [book, page, day.transcript_file if plan.head else day.waivers_file, *sheets]


def copy_out(sources: list[Path], out: Path) -> Path | None:
    """Files that are in the way move together to a folder of their own, which is returned."""
    targets = {
        source: out / (drivers.FOLDER * (source.parent.name == drivers.FOLDER)) / source.name
        for source in sources
    }
    present = [source for source, target in targets.items() if target.exists()]
    earlier = None
    if any(files.digest(source) != files.digest(targets[source]) for source in present):
        earlier = _shelf(out)
        names = [*(targets[source].relative_to(out).parts[0] for source in present), *_OF_THE_DAY]
        for name in (name for name in dict.fromkeys(names) if (out / name).exists()):
            try:
                (out / name).rename(earlier / name)
            except OSError as error:
                cause = f"cannot move it: {error.strerror}; close it, and fetch again"
                raise InputError(f"{visible(out / name)}: {cause}") from None
    for source, target in targets.items():
        if not target.exists():
            files.write(target, files.read(source, limits.SHARES_BYTES), secret=True)
    return earlier


def _shelf(out: Path) -> Path:
    transcript = out / "transcript.jsonl"
    start = peek(transcript) if transcript.exists() else None
    name = f"run-{start.number}-{slug(start.call.label)}" if start else "other"
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    folder = next(out / "earlier" / n for n in names if not (out / "earlier" / n).exists())
    folder.mkdir(parents=True)
    return folder
