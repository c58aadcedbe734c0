"""The home folder. Beside the keys it holds, each for its owner's eyes alone:

    network.json, reading.json    whom the haulier trusts, and how its tables are read
    days/NNNN-RUN/                one for each call that it sent to; see `cfdp.haulier.client.day`
    disputes/NNNN-COMPLAINT/      one for each complaint; see `cfdp.haulier.client.disputes`

Days are numbered as they come, so their order owes nothing to a clock.
"""

import os
from dataclasses import dataclass
from pathlib import Path

from audit.crypto.keyfile import KEY_FILE
from audit.errors import InputError
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.succession import network_id
from audit.system.text import quoted, visible
from cfdp.haulier.client.day import Day, next_number, numbered
from cfdp.haulier.client.habits import Habits

HOME_VARIABLE = "CFDP_HOME"


def default_path() -> Path:
    """Not a hidden folder: its owner has to find it, to back it up."""
    return Path(os.environ.get(HOME_VARIABLE) or Path.home() / "cfdp-haulier")


def is_named(call: Call, name: str) -> bool:
    """By its label, the date that this ends in, or the start of its id."""
    by_id = len(name) >= 6 and call.digest.startswith(name)
    return by_id or name in (call.label, call.label.split()[-1])


@dataclass(frozen=True)
class Home:
    path: Path

    @property
    def has_keys(self) -> bool:
        return (self.path / KEY_FILE).exists()

    @property
    def has_network(self) -> bool:
        return (self.path / "network.json").exists()

    def network(self) -> Network:
        if not self.has_network:
            raise InputError(f"{visible(self.path)} knows no network yet; give --network FILE once")
        return Network.trusted(self.path / "network.json")

    def join(self, network: Network) -> None:
        """A file from before a succession does not bring the old notaries back."""
        if self.has_network:
            try:
                known = self.network()
            except InputError:  # Giving the file again is how a damaged copy is mended.
                pass
            else:
                if known == network or network.id in (network_id(s.old) for s in known.lineage):
                    return
        network.save(self.path / "network.json", secret=True, replace=True)

    def habits(self) -> Habits:
        path = self.path / "reading.json"
        return Habits.load(path) if path.exists() else Habits()

    def remember(self, habits: Habits) -> None:
        habits.save(self.path / "reading.json", secret=True, replace=True)

    def days(self) -> list[Day]:
        """The latest last."""
        return [Day(folder) for folder in numbered(self.path / "days", "call.json")]

    def day_of(self, run: str) -> Day | None:
        return next((day for day in self.days() if day.name.endswith(f"-{run[:16]}")), None)

    def begin(self, call: Call, network: Network) -> Day:
        if day := self.day_of(call.digest):
            return day
        days = self.path / "days"
        days.mkdir(mode=0o700, exist_ok=True)
        folder = days / f"{next_number(days)}-{call.digest[:16]}"
        network.save(folder / "network.json", secret=True, replace=True)
        call.save(folder / "call.json", secret=True, replace=True)
        return Day(folder)

    def choose_day(self, wanted: str | None, *, planned: bool = False) -> Day:
        """The latest, unless another is `wanted`."""
        days = [day for day in self.days() if day.planned or not planned]
        if not days:
            lacking = "no plan has been fetched into" if planned else "nothing has been sent from"
            raise InputError(f"{lacking} {visible(self.path)} yet")
        for day in reversed(days):
            if not wanted or is_named(day.call, wanted):
                return day
        known = [f"{day.call.digest[:12]} is {quoted(day.call.label)}" for day in days[-10:]]
        raise InputError("\n".join([f"--run {quoted(wanted)} is none of your runs", *known]))
