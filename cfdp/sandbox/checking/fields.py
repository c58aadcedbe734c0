"""The fields of solution.json that can be checked. Others are ignored."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field, FiniteFloat, ValidationError

from audit import limits
from audit.encoding import canonical
from audit.encoding.documents import explain
from audit.errors import InputError, as_input
from audit.formats.call import Minutes, Sharing, Unit
from audit.system import files
from audit.system.text import visible
from cfdp.freight import Place

_Part = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,60}(/[1-9][0-9]{0,60})?$")]


class Ride(BaseModel):
    haulier: str
    truck: str
    shift: int = 1
    origin: str
    destination: str
    orders: list[str]
    departure: AwareDatetime | None = None
    arrival: AwareDatetime | None = None
    breaks: list[AwareDatetime] = []
    sites: tuple[int, int] = (0, 0)

    @property
    def way(self) -> tuple[Place, Place]:
        return Place.at(self.origin, self.sites[0]), Place.at(self.destination, self.sites[1])


class Stop(BaseModel):
    truck: str
    shift: int = 1
    after_ride: Annotated[int, Field(ge=0)]
    region: str
    action: Literal["load", "unload"]
    orders: list[str]
    begin: AwareDatetime | None = None
    breaks: list[AwareDatetime] = []
    site: int = 0


class Unassigned(BaseModel):
    order: str
    reason: str


class Balance(BaseModel):
    haulier: str
    distance: FiniteFloat
    alone_distance: FiniteFloat
    balance_cents: int
    stake: Annotated[int, Field(ge=0)] | None = None


class Solution(BaseModel):
    format: Literal[1] = 1
    strategy: str = "packed"
    objective: float
    rides: list[Ride]
    unassigned: list[Unassigned]
    volume_unit: Unit | None = None
    weight_unit: Unit | None = None
    split: dict[str, dict[str, _Part]] = {}
    stops: list[Stop] = []
    handling_minutes: Minutes = 0
    unloading_minutes: Minutes = 0
    timezone: str | None = None
    day: date | None = None
    rate: Unit | None = None
    sharing: Sharing = "equal"
    distance_unit: Unit | None = None
    stake_step: Annotated[int, Field(ge=1)] = 1
    settlement: list[Balance] = []

    @classmethod
    def load(cls, path: Path) -> "Solution":
        with as_input(visible(path)):
            data = files.read(path, limits.TABLE_BYTES)
        try:
            return cls.model_validate_json(canonical.unmarked(data))
        except ValidationError as error:
            raise InputError(f"{visible(path)}: not a solution: {explain(error)}") from None
