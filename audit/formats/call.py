"""The call: everything public about one run, fixed before anybody submits."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from audit import limits
from audit.checks import Check
from audit.crypto.keys import Card
from audit.encoding.documents import Count, Document, Hex32, Model, Name
from audit.errors import as_input, require
from audit.formats.network import Network, check_keys_differ, check_members
from audit.system.text import visible

Strategy = Literal["packed", "paper"]
Disclosure = Literal["dispute", "always"]
Unit = Annotated[str, Field(pattern=r"^([1-9][0-9]{0,14}(\.[0-9]{0,8}[1-9])?|0\.[0-9]{0,8}[1-9])$")]
Minutes = Annotated[int, Field(ge=0, le=limits.MINUTES)]


class Map(Model):
    """Entry [a][b] is for the way from region a to region b. Minutes turn the clocks on."""

    regions: Annotated[list[Name], Field(min_length=2, max_length=limits.REGIONS)]
    distance_unit: Unit
    distances: list[list[Count]]
    minutes: list[list[Minutes]] | None

    @model_validator(mode="after")
    def _square(self) -> Self:
        size = len(self.regions)
        if len(set(self.regions)) < size:
            raise ValueError("a region is listed twice")
        for matrix in [self.distances] + ([] if self.minutes is None else [self.minutes]):
            if len(matrix) != size or any(len(row) != size for row in matrix):
                raise ValueError("a matrix needs one row and one column for each region")
            if any(matrix[i][i] for i in range(size)):
                raise ValueError("the diagonal must be zero")
        return self


class Settings(Model):
    """A zero, an empty list or false turns a feature off, and then it costs nothing."""

    strategy: Strategy = "packed"
    volume_unit: Unit = "1"
    volume_units: Annotated[int, Field(ge=1, le=limits.UNITS)]
    weight_unit: Unit = "1"
    weight_units: Annotated[int, Field(ge=0, le=limits.UNITS)] = 0
    priorities: Annotated[int, Field(ge=0, le=limits.PRIORITIES)] = 0
    classes: list[Name] = Field(default_factory=list, max_length=limits.CLASSES)
    ranks: Annotated[int, Field(ge=0, le=limits.ORDERS)] = 0
    driving_limits: bool = False
    handling_minutes: Minutes = 0
    empty_drives: Annotated[int, Field(ge=1, le=limits.EMPTY_DRIVES)] = 1
    batch_size: Annotated[int, Field(ge=1, le=limits.BATCH)] = 1000
    disclosure: Disclosure = "dispute"
    id_bytes: Annotated[int, Field(ge=1, le=limits.ID_BYTES)] = 36
    details_bytes: Annotated[int, Field(ge=0, le=limits.DETAILS_BYTES)] = 0

    @property
    def passes(self) -> int:
        """Only a driving limit can use a truck up; then each class gets a pass of its own."""
        return len(self.classes) + 1 if self.driving_limits else 1

    def batches(self, orders: int) -> list[slice]:
        """The fewest batches that hold `orders`, as equal in size as can be."""
        count = -(-orders // self.batch_size)
        return [slice(orders * i // count, orders * (i + 1) // count) for i in range(count)]

    def another_pass(self, done: int, before: int, after: int) -> bool:
        """Whether a pass follows the `done`th, which cut the open orders from `before` to `after`.

        Where the map has short cuts, a later batch can bring a truck within reach of an order
        that an earlier batch gave up, so the last pass repeats until it settles.
        """
        unsettled = self.driving_limits and before > self.batch_size and after < before
        return after > 0 and (done < self.passes or unsettled)


class Terms(Model):
    """All that the solver needs to know of a call."""

    map: Map
    settings: Settings

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        settings = self.settings
        if (settings.driving_limits or settings.handling_minutes) and self.map.minutes is None:
            raise ValueError("driving limits and handling times need a map with minutes")
        if len(set(settings.classes)) < len(settings.classes):
            raise ValueError("a class is listed twice")
        if settings.ranks and settings.strategy != "paper":
            raise ValueError("only the paper's strategy keeps the order of the rows")
        return self


class Call(Document, Terms):
    """Its digest is the id of the run."""

    kind: Literal["call"] = "call"
    network: Hex32
    label: Name
    nonce: Hex32
    hauliers: Annotated[list[Card], Field(min_length=1, max_length=limits.HAULIERS)]

    @classmethod
    def of_network(cls, path: Path, network: Network) -> Self:
        call = cls.load(path)
        with as_input(visible(path)):
            call.check(network)
        return call

    def check(self, network: Network) -> None:
        require(self.network == network.id, Check.START_CALL, "the call is for another network")
        check_members(self.hauliers, "haulier", Check.START_CALL)
        check_keys_differ([*network.nodes, *self.hauliers], Check.START_CALL)

    def haulier_index(self, signing_key: str) -> int | None:
        keys = [card.signing_key for card in self.hauliers]
        return keys.index(signing_key) if signing_key in keys else None
