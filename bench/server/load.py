"""Load from wrk, and other work to do beside it."""

import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from client import API, PASSWORD, Client
from lab import Server
from workload import Flat

CONNECTIONS = 32
SESSIONS = 16

Task = Callable[[], object]


@dataclass(frozen=True)
class Traffic:
    requests: list[str]
    refused_share: float = 0


@dataclass(frozen=True)
class Throughput:
    requests: int
    per_second: float
    median_seconds: float
    p99_seconds: float


def signed_in(server: Server, admin: Client, user: int) -> Client:
    admin.send("PUT", f"{API}/users/user{user}/password", {"password": PASSWORD})
    return server.sign_in(f"user{user}")


def forwarded(client: Client, path: str) -> str:
    """What a proxy asks when this client gets this path."""
    return (
        f"GET /rbac/forward-auth HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {client.cookie}\r\n"
        f"X-Forwarded-Method: GET\r\nX-Forwarded-Uri: {path}\r\n\r\n"
    )


def decisions(server: Server, workload: Flat) -> tuple[Traffic, Traffic]:
    """Signs users in, and gives their forward-auth requests: all allowed, and half refused."""
    admin, allowed, mixed = server.sign_in(), [], []
    for user in range(0, workload.users, workload.users // SESSIONS):
        client = signed_in(server, admin, user)
        pair = [forwarded(client, path) for path in (workload.allowed_path(user), workload.refused_path(user))]
        allowed.append(pair[0])
        mixed.extend(pair)
    return Traffic(allowed), Traffic(mixed, refused_share=0.5)


def wrk(port: int, traffic: Traffic, seconds: int, connections: int = CONNECTIONS) -> Throughput:
    script = Path(__file__).with_name("requests.lua")
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", f"--timeout={seconds}s", f"--script={script}"]
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write("\f".join(traffic.requests).encode())
        output = subprocess.check_output(
            ["wrk", *options, f"http://127.0.0.1:{port}", "--", file.name], text=True
        )
    totals = json.loads(output.splitlines()[-1])
    # The requests in flight at the end are not counted, and may be of either kind.
    slack = connections if traffic.refused_share else 0
    if totals["failed"] or abs(totals["refused"] - totals["requests"] * traffic.refused_share) > slack:
        raise RuntimeError(f"wrk did not get the expected answers:\n{output}")
    rate = totals["requests"] / totals["micros"] * 1e6
    return Throughput(totals["requests"], rate, totals["median_micros"] / 1e6, totals["p99_micros"] / 1e6)


@dataclass(frozen=True)
class Pairs:
    """Runs of a baseline, each with the run that came straight after it."""

    runs: list[tuple[Throughput, Throughput]]

    @classmethod
    def of(cls, baseline: Callable[[], Throughput], measured: Callable[[], Throughput], count: int) -> "Pairs":
        return cls([(baseline(), measured()) for _ in range(count)])

    def medians(self, figure: Callable[[Throughput], float]) -> tuple[float, float]:
        return median(figure(run[0]) for run in self.runs), median(figure(run[1]) for run in self.runs)

    def ratios(self, figure: Callable[[Throughput], float]) -> list[float]:
        return sorted(figure(measured) / figure(baseline) for baseline, measured in self.runs)


@contextmanager
def repeating(tasks: Sequence[Task], interval: float = 0) -> Iterator[list[float]]:
    """Repeats each task on a thread of its own until the block ends. Gives the seconds that each call took."""
    stop = threading.Event()
    durations: list[float] = []

    def repeat(task: Task) -> None:
        due = time.perf_counter()
        while not stop.wait(due - time.perf_counter()):
            started = time.perf_counter()
            task()
            durations.append(time.perf_counter() - started)
            due += interval

    with ThreadPoolExecutor(max(len(tasks), 1)) as pool:
        threads = [pool.submit(repeat, task) for task in tasks]
        try:
            yield durations
        finally:
            stop.set()
        for thread in threads:
            thread.result()
