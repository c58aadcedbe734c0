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
from cfdp.haulier.plan.export.page import plan_page
from cfdp.haulier.plan.export.sheets import workbook
from cfdp.tables.writing import write_xlsx

_PROOFS = ("transcript.jsonl", "no-plan.waiver")


def plan_files(day: Day, plan: Plan) -> list[Path]:
    """Made once, so that a copy with other bytes is one that somebody has worked on."""
    book, page = day.path / "plan.xlsx", day.path / "plan.html"
    if not book.exists():
        write_xlsx(book, workbook(plan))
    if not page.exists():
        files.write(page, plan_page(plan).encode(), secret=True)
    return [book, page, day.transcript_file if plan.head else day.waivers_file]


def copy_out(sources: list[Path], out: Path) -> Path | None:
    """Files that are in the way move together to a folder of their own, which is returned."""
    present = [source for source in sources if (out / source.name).exists()]
    earlier = None
    if any(files.digest(source) != files.digest(out / source.name) for source in present):
        earlier = _shelf(out)
        # The proof of one day must not stay beside the plan of another.
        proofs = [Path(name) for name in _PROOFS if (out / name).exists()]
        for source in {source.name: source for source in (*present, *proofs)}.values():
            try:
                (out / source.name).rename(earlier / source.name)
            except OSError as error:
                cause = f"cannot move it: {error.strerror}; close it, and fetch again"
                raise InputError(f"{visible(out / source.name)}: {cause}") from None
    for source in sources:
        if not (out / source.name).exists():
            files.write(out / source.name, files.read(source, limits.SHARES_BYTES), secret=True)
    return earlier


def _shelf(out: Path) -> Path:
    transcript = out / "transcript.jsonl"
    start = peek(transcript) if transcript.exists() else None
    name = f"run-{start.number}-{slug(start.call.label)}" if start else "other"
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    folder = next(out / "earlier" / n for n in names if not (out / "earlier" / n).exists())
    folder.mkdir(parents=True)
    return folder
