"""What recording traffic costs, and what a flood of distinct paths can take."""

import itertools
import random
import time
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from statistics import median

from client import API, Client
from lab import Lab, Server
from load import CONNECTIONS, Throughput, Traffic, forwarded, repeating, signed_in, wrk
from report import Table, duration
from workload import Flat

LEAST_SHARE_OF_NONE = 0.9
PATHS_OF_A_USER = 50
REQUESTS_OF_A_USER = 200
FLOOD_STAGES = 6
MOST_LATE_GROWTH = 1.25
QUIET_REQUESTS_A_SECOND = 10
SAVED_WITHIN_SECONDS = 2


def measure(lab: Lab) -> Iterator[Table]:
    yield measure_cost(lab)
    yield measure_flood(lab)


def record(admin: Client, what: str) -> None:
    admin.send("PATCH", f"{API}/apps/default", {"record": what})


def browsing(server: Server, admin: Client, workload: Flat, users: int) -> Traffic:
    """Each user comes back to a few pages often and to the rest now and then, by Zipf's law."""
    chance, pages = random.Random(1), range(1, PATHS_OF_A_USER + 1)
    requests: list[str] = []
    for user in range(0, workload.users, workload.users // users):
        client = signed_in(server, admin, user)
        visited = chance.choices(pages, [1 / page for page in pages], k=REQUESTS_OF_A_USER)
        requests += (forwarded(client, f"{workload.allowed_path(user)}{page}") for page in visited)
    chance.shuffle(requests)
    return Traffic(requests)


def measure_cost(lab: Lab) -> Table:
    # One pair of runs can be off by more than the cost itself, so there are many short ones.
    workload, rounds, seconds = lab.sizes.large, 5 * lab.sizes.rounds, max(lab.sizes.wrk_seconds // 2, 1)
    results: dict[str, list[Throughput]] = {"none": [], "all": []}
    to_record = 0
    with lab.serve(workload) as server:
        admin = server.sign_in()
        traffic = browsing(server, admin, workload, lab.sizes.browsing_users)
        for number in range(rounds):
            for what in sorted(results, reverse=number % 2 == 0):
                record(admin, what)
                # Requests are saved a second late. After a lead-in, each run pays for its own kind.
                lead_in, result = wrk(server.port, traffic, 1), wrk(server.port, traffic, seconds)
                results[what].append(result)
                to_record += lead_in.requests + result.requests if what == "all" else 0
        time.sleep(SAVED_WITHIN_SECONDS)
        recorded = admin.send("GET", f"{API}/traffic?limit=1").json()
    counted = sum(day["allowed"] for day in recorded["days"])
    # wrk leaves out the requests that are in flight when it stops.
    if not 0 <= counted + recorded["dropped"] - to_record <= 2 * rounds * CONNECTIONS:
        raise RuntimeError(f"of {to_record} requests, {counted} were recorded and {recorded['dropped']} dropped")

    shares = [on.per_second / off.per_second for on, off in zip(results["all"], results["none"])]
    note = (
        f"wrk with {CONNECTIONS} connections and the cookies of {lab.sizes.browsing_users} users, who repeat "
        f"{len(set(traffic.requests)):,} allowed paths. Medians of {rounds} alternating runs of {seconds} s; "
        f"the share is taken in each pair of runs, and ranged from {min(shares):.0%} to {max(shares):.0%}. "
        f"{counted:,} requests were recorded and {recorded['dropped']:,} dropped."
    )
    table = Table(f"Recording traffic, {workload}", note, ["`record`", "Requests a second", "Of none", "p99", "Target"])
    holds = median(shares) >= LEAST_SHARE_OF_NONE and not recorded["dropped"]
    verdict = table.verdict(f"at least {LEAST_SHARE_OF_NONE:.0%}, none dropped", holds)
    for what, share, target in ("none", 1.0, ""), ("all", median(shares), verdict):
        rate = median(result.per_second for result in results[what])
        p99 = median(result.p99_seconds for result in results[what])
        table.add(f"`{what}`", f"{rate:,.0f}", f"{share:.0%}", duration(p99), target)
    return table


@dataclass(frozen=True)
class Footprint:
    resident_bytes: int
    database_bytes: int
    rows: int


def measure_flood(lab: Lab) -> Table:
    workload, cap, seconds = lab.sizes.small, lab.sizes.traffic_rows, lab.sizes.wrk_seconds
    note = (
        f"One user asks for a new path with every request, over {CONNECTIONS} connections, with `record` at `all`. "
        f"`--traffic-rows` is {cap:,}, far below its default, so that it is reached early. Another user asks for "
        f"{QUIET_REQUESTS_A_SECOND} new paths a second. The database's size includes its write-ahead log."
    )
    columns = ["", "Paths sent", "Resident", "Database", "Rows", "Dropped", "Target"]
    table = Table(f"A flood of distinct paths, {workload}", note, columns)
    with lab.serve(workload, "--traffic-rows", str(cap)) as server:
        admin, numbers = server.sign_in(), itertools.count()
        noisy, quiet = signed_in(server, admin, 0), signed_in(server, admin, 1)
        record(admin, "all")

        def look(moment: str, sent: int) -> Footprint:
            recorded = admin.send("GET", f"{API}/traffic?limit=1").json()
            now = Footprint(server.resident_bytes(), server.database_bytes(), recorded["total"])
            sizes = (f"{size / 1e6:.1f} MB" for size in (now.resident_bytes, now.database_bytes))
            table.add(moment, f"{sent:,}", *sizes, f"{now.rows:,}", f"{recorded['dropped']:,}", "")
            return now

        def visit() -> None:
            headers = {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": f"{workload.allowed_path(1)}{next(numbers)}"}
            quiet.send("GET", "/rbac/forward-auth", headers=headers)

        sent, footprints = 0, []
        look("Before", sent)
        with repeating([visit], 1 / QUIET_REQUESTS_A_SECOND) as visits:
            for stage in range(1, FLOOD_STAGES + 1):
                flood = Traffic([forwarded(noisy, f"{workload.allowed_path(0)}{stage}{{n}}")])
                sent += wrk(server.port, flood, seconds).requests
                footprints.append(look(f"After {stage * seconds} s", sent))
        time.sleep(SAVED_WITHIN_SECONDS)
        kept = admin.send("GET", f"{API}/traffic?user=user1&limit=1").json()["total"]

    # Rows rise and fall between trims, so the halves are compared by their highest readings.
    early, late = (
        [max(readings) for readings in zip(*map(astuple, half))]
        for half in (footprints[: FLOOD_STAGES // 2], footprints[FLOOD_STAGES // 2 :])
    )
    growth = [after / before for before, after in zip(early, late)]
    target = table.verdict(f"at most {MOST_LATE_GROWTH}x", max(growth) <= MOST_LATE_GROWTH)
    table.add("Second half against first, at their highest", "", *(f"{ratio:.2f}x" for ratio in growth), "", target)
    target = table.verdict("all recorded", kept == len(visits))
    table.add("The other user", f"{len(visits):,}", "", "", f"{kept:,}", f"{len(visits) - kept:,}", target)
    return table
