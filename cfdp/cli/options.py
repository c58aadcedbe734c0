"""Options that several commands take."""

from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from audit import limits
from audit.errors import InputError
from audit.system.text import quoted, valid_name


class Strategy(StrEnum):
    packed = "packed"
    paper = "paper"
    tours = "tours"


class Security(StrEnum):
    active = "active"
    passive = "passive"


class Sharing(StrEnum):
    equal = "equal"
    exchange = "exchange"


class Arithmetic(StrEnum):
    int64 = "int64"
    mpyc = "mpyc"


class Disclosure(StrEnum):
    dispute = "dispute"
    always = "always"


def option(metavar: str, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **more)


def quantity(text: str) -> Fraction:
    from cfdp.tables.cells.numbers import Numbers

    try:
        value = Numbers([], ",", None).read(text)
    except ValueError:
        value = Fraction(0)
    if value <= 0:
        raise typer.BadParameter(f"{quoted(text)} is not a positive number such as 33 or 0.25")
    return value


def name(text: str) -> str:
    try:
        return valid_name(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def reason(text: str) -> str:
    if not 1 <= len(text.strip()) <= limits.REASON_CHARACTERS:
        raise typer.BadParameter(f"give from 1 to {limits.REASON_CHARACTERS:,} characters")
    return text.strip().encode(errors="replace").decode()


def subject(order: str | None, slot: int | None) -> str | int:
    subjects = [given for given in (order, slot) if given is not None]
    if len(subjects) != 1:
        raise InputError(
            "give --order for an order of your own, or --slot for one that you carried"
        )
    return subjects[0]


Reason = Annotated[str, option("TEXT", "What went wrong.", parser=reason)]
OwnOrder = Annotated[str | None, option("ID", "As its owner: the order, as your table spelled it.")]
CarriedSlot = Annotated[
    int | None, option("N", "As its carrier: the order's slot, as your plan shows it.", min=0)
]
Browser = Annotated[bool, typer.Option(help="Open the desk in your browser.")]

Home = Annotated[Path, option("DIR", "Your own folder, made by `cfdp keygen`.", "--home")]
NetworkFile = Annotated[Path, option("FILE", "The network file.", "--network")]
CallFile = Annotated[Path, option("FILE", "The call file.", "--call")]
SubmissionFile = Annotated[Path, option("FILE", "The submission that you sent.", "--submission")]
OutFile = Annotated[Path, option("FILE", "The file to write; never overwritten.", "--out")]
OutFolder = Annotated[Path, option("DIR", "The folder for the results.", "--out")]
Nodes = Annotated[int, option("N", "The number of nodes, from 3 to 7. Of 4 or 6, one is a spare.")]

InstanceFile = Annotated[
    Path | None, typer.Argument(metavar="INSTANCE.json", help="An instance of the benchmark.")
]
OrdersFile = Annotated[Path | None, option("FILE", "The orders, as CSV, TSV or XLSX.")]
TrucksFile = Annotated[Path | None, option("FILE", "The trucks, as CSV, TSV or XLSX.")]
MAP = "The map: from `cfdp map`, or a matrix, or a row for each pair."
MapFile = Annotated[Path | None, option("FILE", MAP)]
Postcodes = Annotated[
    list[Path] | None, option("FILE...", "Files of GeoNames, such as AT.zip, to make a map from.")
]

ArithmeticChoice = Annotated[
    Arithmetic, typer.Option(help="mpyc multiplies with MPyC's own arrays, which is slower.")
]
Split = Annotated[bool, typer.Option("--split", help="Cut orders that no truck holds into loads.")]
