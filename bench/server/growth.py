"""Memory, and how the work on a whole policy grows with it."""

from collections.abc import Iterator
from statistics import median

from client import API
from lab import Lab
from load import decisions, wrk
from report import Comparison, Table, duration, megabytes
from workload import Chain, Workload

MOST_RESIDENT_BYTES = 150_000_000
MEMORY = "Resident memory, after a sign-in"
FIRST_ROLE = "Changing the first role"


def measure_memory(lab: Lab) -> Iterator[Table]:
    workload = lab.sizes.large
    table = Table(f"Memory, {workload}", "A server started on an existing database.", ["", "Resident", "Target"])
    with lab.serve(workload) as server:
        table.add("Started", megabytes(server.resident_bytes()), "reported")
        _, traffic = decisions(server, workload)
        wrk(server.port, traffic, lab.sizes.wrk_seconds)
        server.sign_in().send("GET", "/rbac/users")
        size = server.resident_bytes()
    target = table.verdict(f"at most {megabytes(MOST_RESIDENT_BYTES)}", size <= MOST_RESIDENT_BYTES)
    table.add("After sign-ins, forward-auth under load and a console page", megabytes(size), target)
    yield table


def start_up(lab: Lab, workload: Workload) -> float:
    with lab.serve(workload) as server:
        return server.start_up_seconds


def measure_growth(lab: Lab) -> Iterator[Table]:
    yield compare(lab, "Ten times the users and roles", lab.sizes.large, lab.sizes.huge, limit=12)


def measure_chain(lab: Lab) -> Iterator[Table]:
    # Linear work grows 10 times, and quadratic work 100 times.
    yield compare(lab, "A chain of inheritance ten times as long", *lab.sizes.chains, limit=12)


def compare(lab: Lab, title: str, smaller: Workload, larger: Workload, limit: int) -> Table:
    rounds = [(life_cycle(lab, smaller), life_cycle(lab, larger)) for _ in range(lab.sizes.rounds)]
    note = f"Apply and export are whole commands. Medians of {len(rounds)} alternating runs."
    table = Comparison(title, note, smaller, larger)
    for name in rounds[0][0]:
        before, after = (median(figures[name] for figures in size) for size in zip(*rounds))
        table.compare(name, before, after, 12 if name == FIRST_ROLE else limit, megabytes if name == MEMORY else duration)
    return table


def life_cycle(lab: Lab, workload: Workload) -> dict[str, float]:
    with lab.empty_database() as database:
        figures = {"Apply": database.run("apply", lab.policy_file(workload)), "Export": database.run("export")}
        with database.serve() as server:
            admin = server.sign_in()
            figures |= {"Start-up": server.start_up_seconds, MEMORY: server.resident_bytes()}
            if isinstance(workload, Chain):
                answer = admin.send(
                    "POST", f"{API}/check", {"user": f"user{workload.roles - 1}", "path": "/data0/edit/1"}
                )
                if not answer.json()["allowed"]:
                    raise RuntimeError("the last user does not inherit from the first role")
                figures["First decision for the last user"] = answer.seconds
                figures[FIRST_ROLE] = admin.send("PATCH", f"{API}/roles/role0", {"allow": []}).seconds
    return figures
