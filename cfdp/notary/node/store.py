"""A node's durable memory: one SQLite file in its notary's home."""

import contextlib
import sqlite3
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from audit.errors import Error, InputError
from audit.system.text import visible
from cfdp.notary.node import reserve

FORMAT = 2
STORE_FILE = "store.sqlite"
State = Literal["open", "finished", "aborted"]

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_RESTORE = f"stop the node, move all files {STORE_FILE}* away, and put a backup in their place"
# A store of format 1 lacks the last five tables, so this is its migration too.
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS owner (network TEXT NOT NULL, node TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS attempts (
    number INTEGER PRIMARY KEY, run TEXT NOT NULL, state TEXT NOT NULL,
    promise BLOB, changed INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS records (
    number INTEGER, sequence INTEGER, line BLOB NOT NULL, PRIMARY KEY (number, sequence));
CREATE TABLE IF NOT EXISTS evidence (number INTEGER PRIMARY KEY, document BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS outputs (
    number INTEGER NOT NULL, name TEXT NOT NULL, envelope BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS disclosures (
    number INTEGER NOT NULL, made INTEGER NOT NULL, summary TEXT NOT NULL,
    request BLOB NOT NULL, envelope BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS ends (run TEXT PRIMARY KEY);
CREATE TABLE IF NOT EXISTS draws (run TEXT NOT NULL, committee BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS waivers (
    run TEXT, signer TEXT, envelope BLOB NOT NULL, PRIMARY KEY (run, signer));
CREATE TABLE IF NOT EXISTS papers (
    number INTEGER, name TEXT, content BLOB NOT NULL, PRIMARY KEY (number, name));
CREATE TABLE IF NOT EXISTS requests (
    run TEXT, witness TEXT, envelope BLOB NOT NULL, PRIMARY KEY (run, witness));
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StoreError(Error):
    """The store could not be read or written."""


@dataclass(frozen=True)
class Attempt:
    """`promise` is a start or an end that this node has signed and that is not complete yet."""

    number: int
    run: str
    state: State
    promise: bytes | None
    changed: int


class Store:
    def __init__(
        self, home: Path, network: str, node: str, former: Mapping[str, int] | None = None
    ) -> None:
        """`former` has the networks that this one succeeds, each with its last run's number."""
        self.home = home
        self._path = home / STORE_FILE
        self._lock: sqlite3.Connection | None = None
        with self._errors():
            reserve.draw_on(home, reserve.TO_OPEN)
            self._path.touch(mode=0o600)  # SQLite gives its journal the same mode.
            self._db = sqlite3.connect(self._path)
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if not 0 <= version <= FORMAT:
                raise InputError(f"{visible(self._path)}: unknown format version {version}")
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA secure_delete = ON")
            if version < FORMAT:
                self._db.executescript(_SCHEMA)
        owner = self._rows("SELECT network, node FROM owner")
        if not owner:
            with self._transaction():
                self._db.execute("INSERT INTO owner VALUES (?, ?)", (network, node))
        elif former and owner[0][0] in former and owner[0][1] == node:
            if self.latest() > former[owner[0][0]]:
                raise InputError(f"{visible(self._path)} has runs that the succession leaves out")
            with self._transaction():  # From here on the old network file opens it no more.
                self._db.execute("UPDATE owner SET network = ?", (network,))
                self._db.execute("DELETE FROM papers")
        elif owner != [(network, node)]:
            raise InputError(
                f"{visible(self._path)} belongs to another network or notary; "
                "after a succession, use the network file that it led to"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()
        if self._lock:
            self._lock.close()

    def lock(self) -> None:
        """Keep a second node off this store. The lock ends with the process."""
        if self._lock:
            return
        try:
            lock = sqlite3.connect(self._path.with_suffix(".lock"), timeout=0)
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            self._lock = lock
        except sqlite3.Error:
            raise InputError(f"{visible(self._path)} is in use by a running node") from None

    def check(self) -> None:
        """It reads the whole file. SQLite itself would go on, with whatever it finds."""
        with self._errors():
            if self._db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                raise StoreError(f"{visible(self._path)} is damaged; {_RESTORE}")

    def attempts(self) -> list[Attempt]:
        return [Attempt(*row) for row in self._rows("SELECT * FROM attempts ORDER BY number")]

    def attempt(self, number: int) -> Attempt | None:
        rows = self._rows("SELECT * FROM attempts WHERE number = ?", number)
        return Attempt(*rows[0]) if rows else None

    def latest(self) -> int:
        return int(self._rows("SELECT coalesce(max(number), 0) FROM attempts")[0][0])

    def open_attempt(self) -> Attempt | None:
        latest = self.attempt(self.latest())
        return latest if latest and latest.state == "open" else None

    def finished(self, run: str) -> int | None:
        """The number of the attempt in which this call finished."""
        rows = self._rows("SELECT number FROM attempts WHERE run = ? AND state = 'finished'", run)
        return rows[0][0] if rows else None

    def aborts(self, run: str) -> int:
        query = "SELECT count(*) FROM attempts WHERE run = ? AND state = 'aborted'"
        return int(self._rows(query, run)[0][0])

    def first_line(self, number: int) -> bytes | None:
        query = "SELECT line FROM records WHERE number = ? AND sequence = 0"
        return next((line for (line,) in self._rows(query, number)), None)

    def last_line(self, number: int) -> bytes | None:
        query = "SELECT line FROM records WHERE number = ? ORDER BY sequence DESC LIMIT 1"
        return next((line for (line,) in self._rows(query, number)), None)

    def lines(self, number: int) -> list[bytes]:
        rows = self._rows("SELECT line FROM records WHERE number = ? ORDER BY sequence", number)
        return [line for (line,) in rows]

    def promise(self, number: int, run: str, envelope: bytes, *, end: bool) -> None:
        """Remember a signature before it leaves the node; that of an end, for ever."""
        with self._transaction():
            self._set(number, run, "open", envelope)
            if end:
                self._db.execute("INSERT OR IGNORE INTO ends VALUES (?)", (run,))

    def promised_end(self, run: str) -> bool:
        return bool(self._rows("SELECT 1 FROM ends WHERE run = ?", run))

    def add_draw(self, run: str, committee: tuple[int, ...]) -> None:
        with self._transaction():
            self._db.execute("INSERT INTO draws VALUES (?, ?)", (run, bytes(committee)))

    def draws(self, run: str) -> list[tuple[int, ...]]:
        """The committee of each attempt in which this node sent its share of the slots."""
        return [tuple(c) for (c,) in self._rows("SELECT committee FROM draws WHERE run = ?", run)]

    def add_waiver(self, run: str, signer: str, envelope: bytes) -> None:
        with self._transaction():
            row = (run, signer, envelope)
            self._db.execute("INSERT OR IGNORE INTO waivers VALUES (?, ?, ?)", row)

    def waivers(self, run: str) -> list[bytes]:
        return [own for (own,) in self._rows("SELECT envelope FROM waivers WHERE run = ?", run)]

    def waived(self) -> list[str]:
        """The calls of which it holds a waiver, the latest last."""
        query = "SELECT run FROM waivers GROUP BY run ORDER BY min(rowid)"
        return [run for (run,) in self._rows(query)]

    def file_paper(self, number: int, name: str, content: bytes) -> None:
        """Something that the ballots on this run need. It goes when the run is closed."""
        with self._transaction():
            row = (number, name, content)
            self._db.execute("INSERT OR REPLACE INTO papers VALUES (?, ?, ?)", row)

    def papers(self, number: int) -> dict[str, bytes]:
        return dict(self._rows("SELECT name, content FROM papers WHERE number = ?", number))

    def append(self, number: int, run: str, sequence: int, line: bytes, state: State) -> None:
        # A power cut may cost the last rounds, but never the start or the close of an attempt.
        with self._transaction(durable=sequence == 0 or state != "open"):
            self._db.execute("INSERT INTO records VALUES (?, ?, ?)", (number, sequence, line))
            self._set(number, run, state, None)

    def adopt(self, number: int, run: str, lines: list[bytes], state: State) -> None:
        """Take the peers' signed records of an attempt in place of this node's own."""
        with self._transaction():
            self._db.execute("DELETE FROM records WHERE number = ?", (number,))
            rows = [(number, sequence, line) for sequence, line in enumerate(lines)]
            self._db.executemany("INSERT INTO records VALUES (?, ?, ?)", rows)
            self._db.execute("DELETE FROM papers WHERE number <= ?", (number,))
            self._set(number, run, state, None)

    def keep(self, number: int, evidence: bytes, outputs: dict[str, bytes]) -> None:
        with self._transaction():
            self._db.execute("INSERT INTO evidence VALUES (?, ?)", (number, evidence))
            rows = [(number, *output) for output in outputs.items()]
            self._db.executemany("INSERT INTO outputs VALUES (?, ?, ?)", rows)

    def evidence(self, number: int) -> bytes | None:
        rows = self._rows("SELECT document FROM evidence WHERE number = ?", number)
        return rows[0][0] if rows else None

    def outputs(self, number: int) -> dict[str, bytes]:
        """Nothing, until the end counts."""
        query = "SELECT name, envelope FROM outputs JOIN attempts USING (number)"
        return dict(self._rows(f"{query} WHERE number = ? AND state = 'finished'", number))

    def record_disclosure(self, number: int, summary: str, request: bytes, envelope: bytes) -> None:
        with self._transaction():
            self._disclose(number, summary, request, envelope)

    def first_request(self, number: int, witness: str, envelope: bytes, summary: str) -> bytes:
        """The witness's request for a view of that run's call: an earlier one, or else this."""
        [(run,)] = self._rows("SELECT run FROM attempts WHERE number = ?", number)
        with self._transaction():
            row = (run, witness, envelope)
            if self._db.execute("INSERT OR IGNORE INTO requests VALUES (?, ?, ?)", row).rowcount:
                self._disclose(number, summary, b"", b"")
        query = "SELECT envelope FROM requests WHERE run = ? AND witness = ?"
        return bytes(self._rows(query, run, witness)[0][0])

    def disclosures(self) -> list[tuple[int, int, str]]:
        return self._rows("SELECT number, made, summary FROM disclosures ORDER BY rowid")

    def decision(self, request: bytes) -> bytes | None:
        """What this node last signed in answer to the request."""
        query = "SELECT envelope FROM disclosures WHERE request = ? ORDER BY rowid DESC LIMIT 1"
        return next((envelope for (envelope,) in self._rows(query, request)), None)

    def has_shares(self, number: int) -> bool:
        return bool(self._rows("SELECT 1 FROM evidence WHERE number = ?", number))

    def erasable(self, before: float) -> list[int]:
        """The runs that finished before that time, and still have their shares."""
        due = [a.number for a in self.attempts() if a.state == "finished" and a.changed <= before]
        return [number for number in due if self.has_shares(number)]

    def erase(self, before: float) -> list[int]:
        """Overwrite their shares and outputs: run by run, which takes the least room on disk."""
        numbers = self.erasable(before)
        reserve.draw_on(self.home, reserve.BYTES)
        for number in numbers:
            with self._transaction():
                self._forget(number)
            self._rows("PRAGMA wal_checkpoint(TRUNCATE)")
        with contextlib.suppress(sqlite3.OperationalError):  # It needs room for a copy.
            self._db.execute("VACUUM")
        self._rows("PRAGMA wal_checkpoint(TRUNCATE)")
        return numbers

    def _set(self, number: int, run: str, state: State, promise: bytes | None) -> None:
        row = (number, run, state, promise, int(time.time()))
        self._db.execute("INSERT OR REPLACE INTO attempts VALUES (?, ?, ?, ?, ?)", row)
        if state == "aborted":
            self._forget(number)

    def _disclose(self, number: int, summary: str, request: bytes, envelope: bytes) -> None:
        row = (number, int(time.time()), summary, request, envelope)
        self._db.execute("INSERT INTO disclosures VALUES (?, ?, ?, ?, ?)", row)

    def _forget(self, number: int) -> None:
        self._db.execute("DELETE FROM evidence WHERE number = ?", (number,))
        self._db.execute("DELETE FROM outputs WHERE number = ?", (number,))

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._errors():
            return self._db.execute(query, values).fetchall()

    @contextlib.contextmanager
    def _transaction(self, *, durable: bool = True) -> Iterator[None]:
        with self._errors():
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            with self._db:
                yield

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            damaged = getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE
            advice = f"; {_RESTORE}" if damaged else ""
            raise StoreError(visible(f"{self._path}: {error}{advice}")) from None
