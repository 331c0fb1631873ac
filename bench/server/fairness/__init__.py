"""Whether one user can keep the others waiting, through any route."""

import resource
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from statistics import median, median_high

import history
from client import API, PASSWORD, Client
from lab import Database, Lab, Pressure
from report import Table, duration
from workload import BYSTANDER

from fairness.flood import BYTES_A_SECOND, REQUESTS_A_SECOND
from fairness.load import Load
from fairness.loads import demo, every_load
from fairness.probes import Probes, Window
from fairness.routes import require_all_covered
from fairness.stage import METRICS_TOKEN, Stage
from fairness.standins import standins
from fairness.venue import OpenVenue, Venue
from fairness.wire import HOST, Body, Request, fetch

LIMIT = 10
VISITOR = 1
IDLE_WINDOWS = 5
LOADS_BETWEEN_IDLE_WINDOWS = 20
QUIET_SECONDS = 0.02
MOST_WAITS_FOR_QUIET = 15


@dataclass(frozen=True)
class Trial:
    window: Window
    p99_ratio: float
    sign_in_ratio: float

    @property
    def worse_ratio(self) -> float:
        return max(self.p99_ratio, self.sign_in_ratio)

    @property
    def fault(self) -> str:
        """Why it says nothing about the route, if so."""
        answers = self.window.answers
        return answers.wrong or ("" if answers.is_reached else f"the handler was not reached; last came {answers.last}")


class Rig:
    """A server that each load finds quiet, and with the data as it was prepared."""

    def __init__(self, open_venue: OpenVenue, pressure: Pressure) -> None:
        self._open_venue, self._pressure = open_venue, pressure
        self._running = ExitStack()
        self._start()
        self._recent_idle: deque[Window] = deque(maxlen=IDLE_WINDOWS)
        self.idle: list[Window] = []

    def measure_idle(self) -> None:
        window = self._venue.watch()
        self._recent_idle.append(window)
        self.idle.append(window)

    def trial(self, load: Load) -> Trial:
        window = self._venue.watch(self._venue.flood(load, self._pressure))
        if load.writes or not self._becomes_quiet():
            self.close()
            self._start()
        p99, sign_in = medians(self._recent_idle)
        return Trial(window, window.p99 / p99, window.slowest_sign_in / sign_in)

    def trials(self, load: Load) -> list[Trial]:
        """Among hundreds of windows the machine itself spoils some, so a miss is decided by two out of three."""
        trials = [self.trial(load)]
        while not trials[-1].fault and sum(trial.worse_ratio > LIMIT for trial in trials) == 1 and len(trials) < 3:
            self.measure_idle()
            trials.append(self.trial(load))
        return trials

    def close(self) -> None:
        # Stopping would first finish the work that the load has left.
        self._venue.server.kill()
        self._running.close()

    def _start(self) -> None:
        self._venue = venue = self._running.enter_context(self._open_venue())
        for request in venue.probes.visit, venue.probes.sign_in:
            if (response := fetch(venue.server.port, request)).status != 200:
                self._running.close()
                raise RuntimeError(f"an idle server answered a probe with {response}")
        self._becomes_quiet()

    def _becomes_quiet(self) -> bool:
        for _ in range(MOST_WAITS_FOR_QUIET):
            before = self._venue.server.processor_seconds()
            time.sleep(QUIET_SECONDS)
            if self._venue.server.processor_seconds() - before < QUIET_SECONDS / 10:
                return True
        return False


def medians(windows: Sequence[Window]) -> tuple[float, float]:
    return median(window.p99 for window in windows), median(window.slowest_sign_in for window in windows)


def probes_of(stage: Stage) -> Probes:
    """They are two users, so that the sign-ins do not push the visitor's session out."""
    asked = {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": stage.company.people.allowed_path(VISITOR)}
    visit = Request.of("GET", "/rbac/forward-auth", stage.user(f"user{VISITOR}").adding(asked).headers)
    stage.session(BYSTANDER)
    sign_in = Request.of("POST", f"{API}/session", {}, Body.of({"username": BYSTANDER, "password": PASSWORD}))
    return Probes(visit, sign_in, stage.pressure.probes)


def require_known(loads: list[Load], only: Sequence[str]) -> None:
    if unknown := [text for text in only if not any(text in load.name for load in loads)]:
        raise RuntimeError(f"no load has this in its name: {', '.join(unknown)}")


def chosen(loads: list[Load], only: Sequence[str]) -> list[Load]:
    return [load for load in loads if not only or any(text in load.name for text in only)]


@contextmanager
def company_venue(prepared: Database, options: Sequence[str], probes: Probes) -> Iterator[Venue]:
    with prepared.copy() as database, database.serve(*options) as server:
        yield Venue(server, probes)


def measure(lab: Lab, only: Sequence[str] = ()) -> Iterator[Table]:
    company, usual, pressure = lab.sizes.company, lab.sizes.usual, lab.sizes.pressure
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with standins() as options, lab.database(company) as prepared:
        options += ["--public-url", f"http://{HOST}", "--metrics-token", METRICS_TOKEN, "--authzen-places"]
        options += ["--trusted-proxies", HOST]
        options += history.room_for_traffic(usual.traffic_rows)
        history.add_audit_entries(prepared, company.people, usual.audit_entries)
        history.add_traffic(prepared, company.people, usual.traffic_rows)
        with prepared.serve(*options) as server, lab.demo() as shop:
            stage = Stage(server, lab.sizes)
            probes, company_loads, demo_loads = probes_of(stage), every_load(stage), list(demo.loads())
            loads, program = company_loads + demo_loads, Client(server.port, stage.admin.new_token("admin"))
            routes = require_all_covered(server.port, shop.port, program, (load.route for load in loads))
        require_known(loads, only)
        of_all = f"of the {len(loads)} loads for {routes} routes"
        if some := chosen(company_loads, only):
            data = f"{company} with {usual.audit_entries:,} audit entries and {usual.traffic_rows:,} traffic rows"
            venue = partial(company_venue, prepared, options, probes)
            yield from tabled("One user against the rest", f"{of_all}, on {data}", venue, some, pressure)
    if some := chosen(demo_loads, only):
        about = f"{of_all}, on the sample shop with {demo.ORDERS} orders"
        yield from tabled("One user against the rest, in the demo", about, partial(demo.venue, lab), some, pressure)


def tabled(title: str, about: str, open_venue: OpenVenue, loads: list[Load], pressure: Pressure) -> Iterator[Table]:
    with closing(Rig(open_venue, pressure)) as rig:
        results = list(run(rig, loads))

    p99, sign_in = medians(rig.idle)
    note = (
        f"{len(results)} {about}. Each is one caller with {pressure.connections} connections, "
        f"and at most {REQUESTS_A_SECOND:,} requests and {BYTES_A_SECOND // 10**6} MB a second. "
        f"Idle, forward-auth's p99 was {duration(p99)} and a sign-in took {duration(sign_in)}."
    )
    columns = ["Route", "Caller", "Answers", "Tries", "p99 ÷ idle", "Sign-in ÷ idle", "Target"]
    table = Table(title, note, columns)
    for load, trials in results:
        verdict = table.verdict(f"at most {LIMIT}x", holds(trials))
        table.add(*cells(load, trials), f"{verdict} (not the expected answers)" if trials[-1].fault else verdict)
    yield table
    # Unlike a missed target, this is wrong at any size.
    if faults := [f"{load.name}: {trials[-1].fault}" for load, trials in results if trials[-1].fault]:
        raise RuntimeError("\n".join(["some loads did not get the answers that they expect:", *faults]))


def run(rig: Rig, loads: list[Load]) -> Iterator[tuple[Load, list[Trial]]]:
    for _ in range(IDLE_WINDOWS - 1):
        rig.measure_idle()
    for number, load in enumerate(loads):
        if number % LOADS_BETWEEN_IDLE_WINDOWS == 0:
            rig.measure_idle()
        started, trials = time.perf_counter(), rig.trials(load)
        progress = [f"{number + 1}/{len(loads)}", *cells(load, trials), duration(time.perf_counter() - started)]
        print(*progress, trials[-1].fault or ("holds" if holds(trials) else "MISSED"), sep=" | ", file=sys.stderr)
        yield load, trials


def holds(trials: list[Trial]) -> bool:
    return not trials[-1].fault and typical(trials).worse_ratio <= LIMIT


def typical(trials: list[Trial]) -> Trial:
    ratio = median_high(trial.worse_ratio for trial in trials)
    return next(trial for trial in trials if trial.worse_ratio == ratio)


def cells(load: Load, trials: list[Trial]) -> list[str]:
    trial = typical(trials)
    answers = ", ".join(f"{count} × {status}" for status, count in sorted(trial.window.answers.statuses.items()))
    ratios = (f"{ratio:.1f}x" for ratio in (trial.p99_ratio, trial.sign_in_ratio))
    return [f"`{load.route}` {load.note}".strip(), load.caller.name, answers or "none", str(len(trials)), *ratios]
