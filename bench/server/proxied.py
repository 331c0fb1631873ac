"""What a visitor feels: a trivial app behind nginx, with and without the printed settings that guard it."""

import re
from collections.abc import Iterator
from statistics import median

import nginx
from client import API
from lab import Lab
from load import CONNECTIONS, Throughput, Traffic, signed_in, wrk
from report import Table, duration


def measure(lab: Lab) -> Iterator[Table]:
    workload, rounds, seconds = lab.sizes.large, lab.sizes.rounds, lab.sizes.wrk_seconds
    app, unguarded, guarded = nginx.free_port(), nginx.free_port(), nginx.free_port()
    ports = {"Unguarded": unguarded, "Guarded": guarded}
    with lab.serve(workload, "--public-url", f"http://127.0.0.1:{guarded}") as server:
        admin = server.sign_in()
        query = f"proxy=nginx&rolegate=127.0.0.1:{server.port}&upstream=127.0.0.1:{app}"
        block = admin.send("GET", f"{API}/apps/default/proxy?{query}").body.decode()
        # Both keep their connections to the app, or opening them would be all that is measured.
        block = re.sub(r"listen \d+", f"listen 127.0.0.1:{guarded}", block).replace(f"//127.0.0.1:{app}", "//app")
        plain = (
            f"upstream app {{ server 127.0.0.1:{app}; keepalive 32; }} server {{ listen 127.0.0.1:{unguarded}; "
            'location / { proxy_http_version 1.1; proxy_set_header Connection ""; proxy_pass http://app; } }'
        )
        cookie = signed_in(server, admin, 0).cookie
        visit = Traffic([f"GET {workload.allowed_path(0)} HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {cookie}\r\n\r\n"])
        runs: dict[tuple[str, int], list[Throughput]] = {(name, n): [] for name in ports for n in (CONNECTIONS, 1)}
        with nginx.running(nginx.answering(app) + block + plain, guarded):
            for _ in range(rounds):
                for (name, connections), results in runs.items():
                    results.append(wrk(ports[name], visit, seconds, connections))

    note = f"The app is nginx answering 200. Medians of {rounds} alternating runs of {seconds} s."
    columns = ["", f"Requests a second, {CONNECTIONS} connections", "Median latency, one connection"]
    table = Table(f"Through nginx, {workload}", note, columns)
    for name in ports:
        rate = median(run.per_second for run in runs[name, CONNECTIONS])
        table.add(name, f"{rate:,.0f}", duration(median(run.median_seconds for run in runs[name, 1])))
    yield table
