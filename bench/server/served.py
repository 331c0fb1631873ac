"""The requests that are made all day, each in pairs of runs with its baseline."""

import json
from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from statistics import median

import nginx
from client import API, Client
from lab import Lab
from load import CONNECTIONS, SESSIONS, Pairs, Traffic, decisions, wrk
from report import Table, duration
from workload import Flat, Json

LEAST_SHARE_OF_NGINX = 0.85
LEAST_SHARE_OF_FORWARD_AUTH = 0.5
MOST_FORWARD_AUTHS_FOR_A_PAGE = 250
SECONDS = 1
RATE, LATENCY = attrgetter("per_second"), attrgetter("median_seconds")


def asking(port: int, token: str, path: str, questions: list[Json], verdict: str) -> Traffic:
    """A refusal is a 200 too, so each question is first seen to be allowed."""
    client = Client(port, token)
    if not all(client.send("POST", path, question).json()[verdict] for question in questions):
        raise RuntimeError(f"{path} refused a question")
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
    bodies = map(json.dumps, questions)
    return Traffic([f"{head}Content-Type: application/json\r\nContent-Length: {len(it)}\r\n\r\n{it}" for it in bodies])


def questions(port: int, token: str, workload: Flat) -> dict[str, Traffic]:
    """What forward-auth is asked, as an application would ask it."""
    users = range(0, workload.users, workload.users // SESSIONS)
    checks = [{"user": f"user{user}", "method": "GET", "path": workload.allowed_path(user)} for user in users]
    evaluations = [
        {
            "subject": {"type": "user", "id": check["user"]},
            "action": {"name": check["method"]},
            "resource": {"type": "route", "id": check["path"]},
        }
        for check in checks
    ]
    return {
        "`POST /check`": asking(port, token, f"{API}/check", checks, "allowed"),
        "An AuthZEN evaluation": asking(port, token, "/access/v1/evaluation", evaluations, "decision"),
    }


def measure(lab: Lab) -> Iterator[Table]:
    workload, count, nginx_port = lab.sizes.large, lab.sizes.pairs, nginx.free_port()
    note = f"wrk with {CONNECTIONS} connections. Medians of {count} pairs of runs of {SECONDS} s."
    table = Table(f"Requests a second, {workload}", note, ["", "Baseline", "Its rate", "Ours", "Share", "Range", "Target"])

    def add(name: str, baseline: str, pairs: Pairs, least: float) -> None:
        shares = pairs.ratios(RATE)
        rates = (f"{rate:,.0f}" for rate in pairs.medians(RATE))
        target = table.verdict(f"at least {least:.0%}", median(shares) >= least)
        table.add(name, baseline, *rates, f"{median(shares):.0%}", f"{shares[0]:.0%} to {shares[-1]:.0%}", target)

    with lab.serve(workload) as server, nginx.running(nginx.answering(nginx_port), nginx_port):
        (allowed, _), admin = decisions(server, workload), server.sign_in()
        forward_auth = partial(wrk, server.port, allowed, SECONDS)
        forward_auth()
        pairs = Pairs.of(partial(wrk, nginx_port, allowed, SECONDS), forward_auth, count)
        add("Forward-auth", "nginx's `return 200`", pairs, LEAST_SHARE_OF_NGINX)
        for name, traffic in questions(server.port, admin.new_token("admin"), workload).items():
            pairs = Pairs.of(forward_auth, partial(wrk, server.port, traffic, SECONDS), count)
            add(name, "Forward-auth", pairs, LEAST_SHARE_OF_FORWARD_AUTH)
        yield table

        page = Traffic([f"GET /rbac/users HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {admin.cookie}\r\n\r\n"])
        if b"user10" not in admin.send("GET", "/rbac/users").body:
            raise RuntimeError("the users page lists no users")
        one_by_one = partial(wrk, server.port, seconds=SECONDS, connections=1)
        pairs = Pairs.of(partial(one_by_one, allowed), partial(one_by_one, page), count)
    ratios = pairs.ratios(LATENCY)
    note = f"The median time of a request on one connection. Medians of {count} pairs of runs of {SECONDS} s."
    table = Table(f"The users page, {workload}", note, ["One forward-auth", "The page", "Ratio", "Range", "Target"])
    target = table.verdict(f"at most {MOST_FORWARD_AUTHS_FOR_A_PAGE}", median(ratios) <= MOST_FORWARD_AUTHS_FOR_A_PAGE)
    spread = f"{ratios[0]:.0f} to {ratios[-1]:.0f}"
    table.add(*map(duration, pairs.medians(LATENCY)), f"{median(ratios):.0f}", spread, target)
    yield table
