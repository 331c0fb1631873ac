"""The cost of a small change, at two sizes."""

import itertools
from collections.abc import Callable, Iterator
from statistics import median

from client import API
from lab import Lab, Server
from report import Comparison, Table
from workload import Flat


def role_changer(server: Server, workload: Flat) -> Callable[[], float]:
    """Each call changes another user's roles, in a way that changes no decision. It returns the seconds it took."""
    admin, calls = server.sign_in(), itertools.count()

    def change() -> float:
        lap, position = divmod(next(calls), workload.users)
        # A prime stride visits every user once in a lap.
        user = position * 7919 % workload.users
        own = user // 10
        roles = [own] if lap % 2 else [own, own ^ 1]
        return admin.send("PATCH", f"{API}/users/user{user}", {"roles": [f"role{role}" for role in roles]}).seconds

    return change


def measure(lab: Lab) -> Iterator[Table]:
    small, large, count = lab.sizes.small, lab.sizes.large, lab.sizes.samples * lab.sizes.rounds
    with lab.serve(small) as small_server, lab.serve(large) as large_server:
        changers = role_changer(small_server, small), role_changer(large_server, large)
        at_small, at_large = zip(*([change() for change in changers] for _ in range(count)))
    table = Comparison(
        "Writes", f"Through the API, commit included. Medians of {count} alternating requests.", small, large
    )
    table.compare("Changing one user's roles", median(at_small), median(at_large), limit=3)
    yield table
