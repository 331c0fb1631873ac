"""Forward-auth against nginx answering `return 200`, alone and while the server does other work."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

import nginx
from client import API
from lab import Lab, Server
from load import CONNECTIONS, Task, Throughput, Traffic, decisions, repeating, wrk
from report import Table, duration
from workload import Flat
from writes import role_changer

WRITES_A_SECOND = 20
SIGNING_IN_AT_ONCE = 32


@dataclass
class Case:
    name: str
    traffic: Traffic
    tasks: Sequence[Task] = ()
    interval: float = 0
    results: list[Throughput] = field(default_factory=list)
    task_durations: list[float] = field(default_factory=list)
    elapsed: float = 0

    def run(self, port: int, seconds: int) -> None:
        started = time.perf_counter()
        with repeating(self.tasks, self.interval) as durations:
            self.results.append(wrk(port, self.traffic, seconds))
        self.elapsed += time.perf_counter() - started
        self.task_durations += durations

    @property
    def rate(self) -> float:
        return median(result.per_second for result in self.results)

    @property
    def p99(self) -> float:
        return median(result.p99_seconds for result in self.results)

    def other_work(self) -> str:
        done = self.task_durations
        return f"{len(done) / self.elapsed:.1f} a second, {duration(median(done))} each" if done else ""


def previewer(server: Server, workload: Flat) -> Task:
    """Previews giving every role a new permission."""
    admin = server.sign_in()
    change = {
        "permissions": [{"key": "data0:print", "group": "data0", "action": "print"}],
        "roles": [{**role, "allow": [*role["allow"], "data0:print"]} for role in workload.policy()["roles"]],
    }

    def preview() -> None:
        people = admin.send("POST", f"{API}/policy?dry_run=true", change).json()["impact"]["people"]
        if people != workload.users:
            raise RuntimeError(f"the preview touched {people} of {workload}")

    return preview


def measure(lab: Lab) -> Iterator[Table]:
    workload, rounds, seconds = lab.sizes.large, lab.sizes.rounds, lab.sizes.wrk_seconds
    port = nginx.free_port()
    with lab.serve(workload) as server, nginx.running(nginx.answering(port), port):
        allowed, mixed = decisions(server, workload)
        baseline = Case("nginx, `return 200` to the same requests", allowed)
        alone = [Case("Forward-auth, all allowed", allowed), Case("Forward-auth, half refused", mixed)]
        writing = Case("… during role changes", mixed, [role_changer(server, workload)], 1 / WRITES_A_SECOND)
        signing_in = Case(
            f"… during sign-ins, {SIGNING_IN_AT_ONCE} at once", mixed, [server.sign_in] * SIGNING_IN_AT_ONCE
        )
        previewing = Case("… during previews that touch every user", mixed, [previewer(server, workload)])
        cases = [baseline, *alone, writing, signing_in, previewing]
        wrk(server.port, mixed, 1)
        for _ in range(rounds):
            for case in cases:
                case.run(port if case is baseline else server.port, seconds)

    note = (
        f"wrk with {CONNECTIONS} connections and session cookies. Medians of {rounds} alternating runs of {seconds} s."
    )
    table = Table(
        f"Forward-auth, {workload}", note, ["", "Requests a second", "Of nginx", "p99", "Other work", "Target"]
    )
    for case in cases:
        share, target = case.rate / baseline.rate, "" if case is baseline else "reported"
        if case is previewing:
            # If decisions waited for a preview, the slowest would take as long as one.
            target = table.verdict("p99 under half a preview", case.p99 < median(case.task_durations) / 2)
        table.add(case.name, f"{case.rate:,.0f}", f"{share:.0%}", duration(case.p99), case.other_work(), target)
    yield table
