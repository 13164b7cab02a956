"""The records of an experiment: one SQLite file, to which each finished run is committed."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fractalsc.errors import InputError, RunError
from fractalsc.experiment.database import connect, is_one_of, log_ahead
from fractalsc.experiment.layout import Layout, Measure
from fractalsc.experiment.plan import Design, Plan, Scenario, Target
from fractalsc.experiment.tasks import Outcome, Task
from fractalsc.language.syntax.tree import plain
from fractalsc.ledgers.sampler import Floats
from fractalsc.policies import plugins
from fractalsc.runtime.workers.cluster import versions

FILE = "records.sqlite"
FORMAT = 1
APPLICATION = int.from_bytes(b"frsc")
_TABLES = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS layouts (id TEXT PRIMARY KEY, measures TEXT, kinds TEXT) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS scenarios (
        name TEXT PRIMARY KEY, given TEXT, params TEXT, horizon REAL, warmup REAL, layout TEXT REFERENCES layouts,
        position INTEGER, replications INTEGER
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS runs (
        scenario TEXT REFERENCES scenarios, replication INTEGER, seed INTEGER,
        kpis BLOB, totals BLOB, end_time REAL, events INTEGER, stalled INTEGER, error TEXT,
        PRIMARY KEY (scenario, replication)
    );
    PRAGMA application_id = {APPLICATION};
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""
_CURRENT = "FROM runs JOIN scenarios ON scenario = name WHERE position NOT NULL AND replication <= replications"
_OF_SCENARIO = "FROM runs WHERE scenario = ? AND replication <= ? AND error IS NULL"


class Failure(NamedTuple):
    scenario: str
    replication: int
    seed: int
    error: str


class _Damaged(Exception):
    pass


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, IndexError) as error:
        raise _Damaged(error) from None


@contextmanager
def open_records(path: Path, write: bool = False) -> Iterator["Records"]:
    try:
        with closing(connect(path, write)) as database:
            records = Records(database, path, write)
            try:
                yield records
            finally:
                if write:
                    with suppress(sqlite3.Error):  # back to one file, which also opens in a read-only folder
                        database.execute("PRAGMA busy_timeout = 0")
                        database.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        if is_one_of(error, "FULL", "IOERR", "BUSY"):
            remedy = "end whatever holds it" if is_one_of(error, "BUSY") else "check its disk and the free space there"
            fault = f"{path} cannot be {'written' if write else 'read'} ({error})"
            raise RunError(f"{fault}; finished runs are safe: {remedy}, and give the same command") from None
        raise InputError.at(str(path), f"these records cannot be used ({error}); choose another folder") from None
    except _Damaged as error:
        raise InputError.at(str(path), f"these records are damaged ({error}); choose another folder") from None


class Records:
    def __init__(self, database: sqlite3.Connection, path: Path, write: bool) -> None:
        self._database, self._path = database, path
        application, version, tables = (
            database.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if application != APPLICATION and (tables or not write):
            raise InputError.at(str(path), "this is not the records of an experiment; choose another folder")
        if version > FORMAT:
            raise InputError.at(str(path), f"it is in format {version}, and this fractalsc reads {FORMAT}; upgrade it")
        if not tables:
            database.executescript(_TABLES)

    def fact(self, name: str) -> str:
        row = self._database.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        if row is None:
            raise InputError.at(str(self._path), "the experiment never started; give its command again")
        return str(row[0])

    def adopt(self, plan: Plan) -> None:
        """Make this the current design. Runs of earlier ones stay, and are used where they fit."""
        database = self._database
        facts = {"pattern": plan.pattern, "seed": str(plan.design.seed), "version": versions()["fractalsc"]}
        facts |= {name: version for name, version in versions(plan.policies).items() if name != "fractalsc"}
        facts["policies"] = _json(plugins.sources(plan.policies))
        facts |= {"found": _json(plan.found)} if plan.found else {}
        now = {name: hashlib.sha256(data).hexdigest() for name, data in plan.tables.items()}
        texts = {id(layout): (_json(layout.measures), _json(layout.kinds)) for *_, layout in plan.scenarios}
        ids = {key: hashlib.sha256("".join(text).encode()).hexdigest()[:16] for key, text in texts.items()}
        with database:
            database.execute("BEGIN IMMEDIATE")
            tables = json.loads(self.fact("tables")) if database.execute("SELECT 1 FROM runs").fetchone() else {}
            self._refuse_mixing(plan, facts, ids, [name for name in now if tables.get(name, now[name]) != now[name]])
            facts["tables"] = _json({**tables, **now})
            facts["design"] = _json(plan.design._asdict())
            database.executemany("REPLACE INTO facts VALUES (?, ?)", facts.items())
            database.executemany("REPLACE INTO layouts VALUES (?, ?, ?)", ((ids[key], *texts[key]) for key in texts))
            database.execute("UPDATE scenarios SET position = NULL")
            for position, (name, given, params, horizon, warmup, layout) in enumerate(plan.scenarios):
                row = (
                    name,
                    _json(given),
                    _json(params),
                    horizon,
                    warmup,
                    ids[id(layout)],
                    position,
                    plan.design.replications,
                )
                database.execute("REPLACE INTO scenarios VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
        self.commit_quickly()

    @_sound()
    def _refuse_mixing(self, plan: Plan, facts: dict[str, str], layouts: dict[int, str], tables: list[str]) -> None:
        query = "SELECT name, params, layout FROM scenarios WHERE name IN (SELECT scenario FROM runs)"
        stored = {name: (json.loads(params), layout) for name, params, layout in self._database.execute(query)}
        if not stored:
            return
        known = {name: facts.get(name) for name in ("scipy", "pyvrp")}  # records that name none go on with this one
        known.update(self._database.execute("SELECT name, value FROM facts"))
        changes = {
            "pattern": "the pattern has changed since these runs were made",
            "found": "a table was added to the model's folder or taken from it since these runs were made",
            "policies": "the code of a policy has changed since these runs were made",
            "numpy": f"these runs were made with the random numbers of NumPy {self.fact('numpy')}",
            "scipy": f"these runs were planned with the solver of SciPy {known['scipy']}",
            "pyvrp": f"these runs' rounds were planned with PyVRP {known['pyvrp']}",
            "seed": f"these runs were made with seed {self.fact('seed')}",
            "version": f"these runs were made by fractalsc {self.fact('version')}",
        }
        found = [changes[name] for name, value in facts.items() if known.get(name) != value]
        found += [f"the table {name} has changed since these runs were made" for name in tables]
        for scenario in (scenario for scenario in plan.scenarios if scenario.name in stored):
            params, layout = stored[scenario.name]
            if changed := [name for name, value in scenario.params.items() if params.get(name) != value]:
                found.append(f"the runs of '{scenario.name}' were made with {changed[0]} = {params.get(changed[0])}")
            elif layout != layouts[id(scenario.layout)]:
                found.append("these runs were made with another `keep`")
        if found:
            raise InputError.at(str(self._path), f"{found[0]}, so new runs cannot join them; choose another folder")

    def add(self, task: Task, outcome: Outcome) -> None:
        """Only a failure is ever replaced."""
        with self._database as database:
            database.execute("DELETE FROM runs WHERE scenario = ? AND replication = ? AND error NOT NULL", task[:2])
            database.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", (*task[:3], *outcome))

    def outcome(self, scenario: str, replication: int) -> Floats | None:
        """Of one good run."""
        query = "SELECT kpis FROM runs WHERE scenario = ? AND replication = ? AND error IS NULL"
        row = self._database.execute(query, (scenario, replication)).fetchone()
        with _sound():
            return None if row is None else np.frombuffer(row[0], "<f8")

    def commit_quickly(self) -> None:
        log_ahead(self._database, self._path)

    def extend(self, scenario: str, replications: int) -> None:
        with self._database as database:
            database.execute("UPDATE scenarios SET replications = ? WHERE name = ?", (replications, scenario))

    def copy(self, target: Path) -> None:
        with closing(sqlite3.connect(target)) as copy:
            self._database.backup(copy)

    def digest(self) -> str:
        """Equal for records with the same content."""
        digest = hashlib.sha256()
        for table, order in (("facts", "name"), ("scenarios", "name"), ("runs", "scenario, replication")):
            for row in self._database.execute(f"SELECT * FROM {table} ORDER BY {order}"):
                digest.update(repr(row).encode())
        return digest.hexdigest()

    @_sound()
    def design(self) -> Design:
        design = Design(**json.loads(self.fact("design")))
        target = design.target and Target(Measure(*design.target[0]), *design.target[1:])
        return design._replace(compare=[Measure(*measure) for measure in design.compare], target=target)

    @_sound()
    def scenarios(self) -> list[Scenario]:
        @cache
        def layout(key: str) -> Layout:
            measures, kinds = self._database.execute(
                "SELECT measures, kinds FROM layouts WHERE id = ?", (key,)
            ).fetchone()
            return Layout([Measure(*measure) for measure in json.loads(measures)], json.loads(kinds))

        rows = self._database.execute("SELECT * FROM scenarios WHERE position NOT NULL ORDER BY position").fetchall()
        if not rows:
            raise _Damaged("they hold no scenario")
        return [
            Scenario(name, json.loads(given), json.loads(params), horizon, warmup, layout(key))
            for name, given, params, horizon, warmup, key, *_ in rows
        ]

    def kpis(self, scenario: Scenario, replications: int) -> Iterator[tuple[int, int, Floats]]:
        """(replication, seed, values) of each good run among the first, in order."""
        query = f"SELECT replication, seed, kpis {_OF_SCENARIO} ORDER BY replication"
        for replication, seed, kpis in self._database.execute(query, (scenario.name, replications)):
            if not isinstance(kpis, bytes) or len(kpis) != 8 * len(scenario.layout.measures):
                raise _Damaged(f"run {replication} of '{scenario.name}' is cut short")
            yield replication, seed, np.frombuffer(kpis, "<f8")

    @_sound()
    def totals(self, scenario: str, replications: int) -> list[Floats]:
        """For each run that kept them: rows of time, stock and backlog."""
        query = f"SELECT totals {_OF_SCENARIO} AND totals NOT NULL ORDER BY replication"
        rows = self._database.execute(query, (scenario, replications))
        return [np.frombuffer(totals, "<f8").reshape(-1, 3) for (totals,) in rows]

    def counts(self) -> dict[str, tuple[int, int, int]]:
        """For each scenario, the runs that are wanted, that are good, and that stalled."""
        wanted = self._database.execute("SELECT name, replications FROM scenarios WHERE position NOT NULL").fetchall()
        query = f"SELECT count(*), total(stalled) {_OF_SCENARIO}"
        found = {name: (count, *self._database.execute(query, (name, count)).fetchone()) for name, count in wanted}
        return {name: (count, good, int(stalled)) for name, (count, good, stalled) in found.items()}

    def failures(self) -> list[Failure]:
        query = (
            f"SELECT scenario, replication, seed, error {_CURRENT} AND error NOT NULL ORDER BY position, replication"
        )
        return [Failure(*row) for row in self._database.execute(query)]


def _json(value: Any) -> str:
    return json.dumps(plain(value), ensure_ascii=False)
