"""Throwaway databases, and the servers that run on them."""

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from client import PASSWORD, Client
from samples import Matrix
from workload import Chain, Company, Flat, OwnedChain, Rota, Tenant, Workload

# Nothing is inherited, so that the caller's ROLEGATE_ settings cannot lead to a real database.
ENVIRONMENT = {"ROLEGATE_ADMIN_PASSWORD": PASSWORD}
MIB = 2**20


@dataclass(frozen=True)
class Usual:
    """How much data there usually is. Growth is measured against ten times that."""

    group_members: int
    patch_operations: int
    audit_entries: int
    traffic_rows: int
    apps: int


@dataclass(frozen=True)
class Pressure:
    """What one user sends while the others' waiting is measured."""

    connections: int
    streams: int
    body_bytes: int
    upload_bytes: int
    """Of a file with content throughout."""
    padded_upload_bytes: int
    items: int
    """In a page, a PATCH or any other list that has 1,000 at most."""
    probes: int
    """The fewest forward-auth requests that a p99 is taken of."""


@dataclass(frozen=True)
class Sizes:
    small: Flat
    large: Flat
    huge: Flat
    chains: tuple[Chain, Chain]
    tenants: tuple[Tenant, ...]
    rounds: int
    """How often a slow measurement is repeated."""
    pairs: int
    """How often a short run and its baseline are."""
    samples: int
    """How often a single request is."""
    wrk_seconds: int
    browsing_users: int
    traffic_rows: int
    """The cap during a flood."""
    log_lines: int
    matrix: Matrix
    usual: Usual
    company: Company
    pressure: Pressure


FULL = Sizes(
    small=Flat(1_000),
    large=Flat(100_000),
    huge=Flat(1_000_000),
    chains=(Chain(1_000), Chain(10_000)),
    tenants=(OwnedChain(3_000), Rota(100, 50)),
    rounds=5,
    pairs=25,
    samples=51,
    wrk_seconds=5,
    browsing_users=100,
    traffic_rows=10_000,
    log_lines=1_000_000,
    matrix=Matrix(users=3_500, permissions=1_600, roles=200),
    usual=Usual(group_members=5_000, patch_operations=100, audit_entries=100_000, traffic_rows=200_000, apps=1_000),
    # The merchant is near its caps, with room for what the loads add.
    company=Company(Flat(20_000), Rota(100, 40), pages=8_000, members=9_000, apps=1_000, spares=400),
    pressure=Pressure(
        connections=200,
        streams=900,
        body_bytes=4 * MIB,
        upload_bytes=4 * MIB,
        padded_upload_bytes=256 * MIB,
        items=1_000,
        probes=1_000,
    ),
)
QUICK = Sizes(
    small=Flat(200),
    large=Flat(400),
    huge=Flat(4_000),
    chains=(Chain(10), Chain(100)),
    tenants=(OwnedChain(30), Rota(10, 5)),
    rounds=1,
    pairs=1,
    samples=3,
    wrk_seconds=1,
    browsing_users=4,
    traffic_rows=500,
    log_lines=10_000,
    matrix=Matrix(users=200, permissions=160, roles=20),
    usual=Usual(group_members=100, patch_operations=5, audit_entries=1_000, traffic_rows=1_000, apps=10),
    company=Company(Flat(400), Rota(10, 5), pages=40, members=100, apps=10, spares=20),
    pressure=Pressure(
        connections=4,
        streams=8,
        body_bytes=MIB // 64,
        upload_bytes=MIB // 64,
        padded_upload_bytes=MIB,
        items=20,
        probes=100,
    ),
)


@dataclass(frozen=True)
class Server:
    pid: int
    port: int
    start_up_seconds: float
    folder: Path

    def sign_in(self, username: str = "admin") -> Client:
        return Client(self.port).sign_in(username)

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)

    def resident_bytes(self) -> int:
        return self._memory("VmRSS")

    def peak_bytes(self) -> int:
        return self._memory("VmHWM")

    def _memory(self, field: str) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) * 1024

    def processor_seconds(self) -> float:
        # What clock_getcpuclockid gives on Linux. The ticks in /proc are too coarse.
        return time.clock_gettime(~self.pid << 3 | 2)

    def database_bytes(self) -> int:
        """With the write-ahead log."""
        return sum(file.stat().st_size for file in self.folder.glob("rolegate.db*"))


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str


def watch(command: Sequence[str | Path], folder: Path) -> Finished:
    # A direct child would start with this process's peak as its own, so GNU time comes in between.
    with tempfile.NamedTemporaryFile("r") as peak:
        timed = [shutil.which("time") or "time", "--format=%M", f"--output={peak.name}", *command]
        started = time.perf_counter()
        process = subprocess.run(timed, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{process.stderr}")
        return Finished(seconds, int(peak.read()) * 1024, process.stdout, process.stderr)


@contextmanager
def serving(command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]) -> Iterator[Server]:
    command, log = [*command, "--listen", "127.0.0.1:0"], folder / "log"
    started = time.perf_counter()
    with (
        log.open("w") as stderr,
        subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True
        ) as process,
    ):
        try:
            # The demo lists its accounts first.
            address = next(filter(None, (re.search(r":(\d+)/", line) for line in process.stdout or ())), None)
            if not address:
                raise RuntimeError(f"the server did not start:\n{log.read_text()}")
            port = int(address[1])
            Client(port).send("GET", "/rbac/ready")
            yield Server(process.pid, port, time.perf_counter() - started, folder)
        finally:
            process.terminate()


@dataclass(frozen=True)
class Database:
    binary: Path
    folder: Path

    @property
    def file(self) -> Path:
        return self.folder / "rolegate.db"

    @contextmanager
    def copy(self) -> Iterator["Database"]:
        with tempfile.TemporaryDirectory(dir=self.folder.parent) as folder:
            for file in self.folder.glob(f"{self.file.name}*"):
                # Or the server's first checkpoint would wait for the whole copy to reach the disk.
                with open(shutil.copy(file, folder), "rb") as copied:
                    os.fsync(copied.fileno())
            yield Database(self.binary, Path(folder))

    def run(self, *arguments: str | Path) -> float:
        """Runs a command, and returns the seconds that it took."""
        started = time.perf_counter()
        subprocess.run(
            self._command(*arguments), cwd=self.folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL, check=True
        )
        return time.perf_counter() - started

    def watch(self, *arguments: str | Path) -> Finished:
        return watch(self._command(*arguments), self.folder)

    def serve(self, *options: str) -> AbstractContextManager[Server]:
        return serving(self._command("serve", "--registration-role", "role0", *options), self.folder, ENVIRONMENT)

    def _command(self, *arguments: str | Path) -> list[str | Path]:
        return [self.binary, "--database", f"sqlite://{self.file.name}", *arguments]


class Lab:
    def __init__(self, binary: Path, folder: Path, sizes: Sizes) -> None:
        self.binary, self.folder, self.sizes = binary, folder, sizes
        self._filled: dict[Workload, Path] = {}

    def policy_file(self, workload: Workload) -> Path:
        path = self.folder / f"{workload}.json"
        if not path.exists():
            path.write_text(json.dumps(workload.policy()))
        return path

    @contextmanager
    def empty_database(self) -> Iterator[Database]:
        """It is migrated and has its administrator, so that neither is part of a measurement."""
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            database = Database(self.binary, Path(folder))
            database.run("export")
            yield database

    @contextmanager
    def database(self, workload: Workload) -> Iterator[Database]:
        """A copy of one that holds the workload."""
        if workload not in self._filled:
            with self.empty_database() as database:
                database.run("apply", self.policy_file(workload))
                self._filled[workload] = shutil.copytree(database.folder, self.folder / str(workload))
        with Database(self.binary, self._filled[workload]).copy() as database:
            yield database

    @contextmanager
    def serve(self, workload: Workload, *options: str) -> Iterator[Server]:
        with self.database(workload) as database, database.serve(*options) as server:
            yield server

    @contextmanager
    def demo(self, *options: str) -> Iterator[Server]:
        # It makes its own database in TMPDIR, and leaves that behind if it is killed.
        with (
            tempfile.TemporaryDirectory(dir=self.folder) as folder,
            serving([self.binary, "serve", "--demo", *options], Path(folder), {"TMPDIR": folder}) as server,
        ):
            yield server
