"""Kill ingest and publishing with SIGKILL at random moments, and check what is left after each kill.

    python benchmarks/soak.py [--kills 1000] [--seed 0] [--tiny]

Each victim is a process of its own that runs the real stage. It is forked from one that has only
imported eas, so no time goes on starting Python. Exits 1 at the first fault, and keeps the folder.
"""

import argparse
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from eas.release.draft import Draft
from eas.release.integrity import file_faults
from eas.release.publish import Destination, publish
from eas.release.reading import open_release
from eas.settings.resolve import load_run
from eas.warehouse.in_force import KEYS
from eas.warehouse.ingest import ingest
from eas.warehouse.store import connect
from eas.workflows import run as pipeline

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from markets import Market, hour

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["eas.workflows.run", "eas.warehouse.loading", "pandas"])


class Fault(Exception):
    pass


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Fault(otherwise)


def _victim(line: Connection, stage: Callable[..., object], args: tuple[Any, ...]) -> None:
    line.send("starting")
    stage(*args)
    os._exit(0)


class Killer:
    """Kills one stage at a random moment of the time that it takes."""

    def __init__(self, stage: Callable[..., object], chance: random.Random) -> None:
        self.stage, self.chance = stage, chance
        self.duration_s: float | None = None

    def kill(self, *args: Any) -> bool:
        """False if the stage ended first."""
        ours, theirs = PROCESSES.Pipe()
        process = PROCESSES.Process(target=_victim, args=(theirs, self.stage, args))
        process.start()
        theirs.close()
        ours.recv()
        started = time.monotonic()
        # Half the aims are late, where the commits are. Those past the end keep the duration up to date.
        share = self.chance.uniform(self.chance.choice((0, 0.6)), 1.1)
        process.join(share * self.duration_s if self.duration_s else 600)
        process.kill()
        process.join()
        expect(process.exitcode in (0, -signal.SIGKILL), f"the stage failed with status {process.exitcode}")
        if process.exitcode == 0:
            took_s = time.monotonic() - started
            self.duration_s = max(took_s, 0.98 * (self.duration_s or 0))
        elif self.duration_s:
            self.duration_s *= 1.01
        return process.exitcode != 0


def stored(workspace: Path) -> dict[object, set[tuple[Any, ...]]]:
    """For each file's hash, the count and a checksum of its rows in each table."""
    query = " UNION ALL ".join(
        f"SELECT file_id, '{table}' AS name, count(*), sum(hash(t)) FROM {table} t GROUP BY file_id"
        for table in KEYS
    )
    with connect(workspace) as con:
        hashes = dict(con.execute("SELECT file_id, sha256 FROM source_file").fetchall())
        held: dict[object, set[tuple[Any, ...]]] = {sha256: set() for sha256 in hashes.values()}
        for file_id, *summary in con.execute(query).fetchall():
            held.setdefault(hashes.get(file_id), set()).add(tuple(summary))
    return held


def names_in(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()}


class IngestTrial:
    """Four files go into a new workspace, or into one that holds an earlier version of them."""

    def __init__(self, folder: Path, chance: random.Random, *, revising: bool) -> None:
        self.name = "ingest of revisions" if revising else "first ingest"
        self.start, self.workspace = folder / "start", folder / "workspace"
        self.killer = Killer(ingest, chance)
        self.start.mkdir(parents=True)
        if revising:
            ingest(self.start, [Market(folder).hub().write().parent / "in"]).raise_for_failures()
        (folder / "new").mkdir()
        market = Market(folder / "new").lmp("WESTERN HUB", 20.0 + hour).power("WESTERN HUB", 50.0)
        self.inputs = [market.spot("HENRY", 4.0).gas("HENRY", 4.0).write().parent / "in"]
        self._reset()
        ingest(self.workspace, self.inputs).raise_for_failures()
        self.before, self.after = stored(self.start), stored(self.workspace)
        self.tidy = names_in(self.workspace)

    def _reset(self) -> None:
        shutil.rmtree(self.workspace, ignore_errors=True)
        shutil.copytree(self.start, self.workspace)

    def __call__(self) -> str | None:
        self._reset()
        if not self.killer.kill(self.workspace, self.inputs):
            return None
        held = stored(self.workspace)
        expect(self.before.keys() <= held.keys(), "a file that was stored is lost")
        expect(all(self.after.get(file) == rows for file, rows in held.items()), "a file is stored in part")
        expect(not ingest(self.workspace, self.inputs).error, "the next ingest failed")
        expect(stored(self.workspace) == self.after, "the next ingest gave other rows")
        expect(names_in(self.workspace) == self.tidy, f"leftovers remain: {names_in(self.workspace)}")
        return (
            "no file stored" if held == self.before else "all stored" if held == self.after else "some stored"
        )


class PublishTrial:
    """The schedule publishes after an earlier release."""

    name = "publishing"

    def __init__(self, folder: Path, chance: random.Random) -> None:
        folder.mkdir()
        market = Market(folder).hub(da=20.0 + 2 * hour)
        run = load_run(market.write())
        self.drafts: list[Draft] = [
            replace(pipeline.draft_of(one, market.workspace), scheduled=True)
            for one in (run, run.with_overrides({"resource.eford": 0.5}))
        ]
        self.destination = Destination(folder / "releases")
        self.killer = Killer(publish, chance)
        self.last = publish(self.drafts[0], self.destination)
        self.year = self.last.path.parent

    def _pointed_to(self) -> set[Path]:
        return {open_release(self.year / name).path for name in ("latest.json", "latest-scheduled.json")}

    def __call__(self) -> str | None:
        self.drafts.reverse()
        draft = replace(self.drafts[0], data_read_at=datetime.now(UTC))
        killed = self.killer.kill(draft, self.destination)
        visible = {path for path in self.year.iterdir() if path.is_dir()}
        expect(self.last.path in visible, "the earlier release is lost")
        for path in visible:
            expect(not file_faults(open_release(path)), f"{path} is not whole")
        tables = {path.parent for path in self.destination.folder.glob("*/*/*.parquet")}
        expect(tables == visible, "a reader's glob meets tables outside the releases")
        pointed_to, staged = self._pointed_to(), (self.destination.folder / ".staging").exists()
        if len(visible) == 1:
            state = "part written aside" if staged else "nothing written"
        else:
            state = "published, pointers " + ("behind" if self.last.path in pointed_to else "moved")

        earlier = self.last
        self.last = publish(replace(draft, data_read_at=datetime.now(UTC)), self.destination)
        expect(self.last.manifest["fingerprint"] != earlier.manifest["fingerprint"], "nothing was published")
        expect(self._pointed_to() == {self.last.path}, "the next run left a pointer behind")
        expect(names_in(self.destination.folder) <= {self.year.name, ".lock"}, "leftovers remain")
        for path in visible - {self.last.path}:
            shutil.rmtree(path)
        return state if killed else None


def soak(folder: Path, kills: int, seed: int) -> Counter[tuple[str, str]]:
    chance = random.Random(seed)
    publishing = PublishTrial(folder / "publish", chance)
    trials: list[IngestTrial | PublishTrial] = [
        IngestTrial(folder / "first", chance, revising=False),
        publishing,
        IngestTrial(folder / "revised", chance, revising=True),
        publishing,
    ]
    found: Counter[tuple[str, str]] = Counter()
    for number in range(1, kills + 1):
        trial = trials[number % len(trials)]
        while not (state := trial()):
            pass
        found[trial.name, state] += 1
        if number % 50 == 0:
            print(f"{number} of {kills} kills", file=sys.stderr)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description="Kill ingest and publishing at random moments.")
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--tiny", action="store_true", help="one kill of each kind, to show that it still runs"
    )
    arguments = parser.parse_args()
    if arguments.tiny:
        arguments.kills = 4
    folder, started = Path(tempfile.mkdtemp(prefix="eas-soak-")).resolve(), time.monotonic()
    try:
        found = soak(folder, arguments.kills, arguments.seed)
    except Exception as error:
        sys.exit(f"FAULT: {error!r}. What was left is in {folder}")
    shutil.rmtree(folder)
    for (stage, state), count in sorted(found.items()):
        print(f"{count:6}  {stage}: {state}")
    print(f"{found.total()} kills, no fault, in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
