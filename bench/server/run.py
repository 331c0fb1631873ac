#!/usr/bin/env python3
"""Measures a `rolegate` binary on loopback and prints Markdown. Exits with 1 if a target is missed.

All sections but data-growth and fairness need wrk, nginx, gzip and GNU time.
"""

import argparse
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import console
import data_growth
import fairness
import forward_auth
import growth
import learning
import proxied
import recording
import served
import tenants
import writes
from lab import FULL, QUICK, Lab
from report import Table

SECTIONS: dict[str, Callable[[Lab], Iterator[Table]]] = {
    "served": served.measure,
    "forward-auth": forward_auth.measure,
    "proxied": proxied.measure,
    "writes": writes.measure,
    "tenants": tenants.measure,
    "memory": growth.measure_memory,
    "growth": growth.measure_growth,
    "chain": growth.measure_chain,
    "console": console.measure,
    "traffic": recording.measure,
    "learning": learning.measure,
    "data-growth": data_growth.measure,
    "fairness": fairness.measure,
}


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, only to see that the benchmark runs")
    parser.add_argument(
        "--route",
        action="append",
        default=[],
        metavar="TEXT",
        help="for fairness, only the loads with this in their name",
    )
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    if arguments.route and arguments.sections != ["fairness"]:
        parser.error("--route goes with the section fairness alone")

    print(f"On SQLite, with {hardware()} shared by the server and its clients.")
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(arguments.binary.resolve(), Path(folder), QUICK if arguments.quick else FULL)
        known = SECTIONS | {"fairness": partial(fairness.measure, only=arguments.route)}
        sections = [known[name](lab) for name in arguments.sections or SECTIONS]
        for section in sections:
            for table in section:
                print(f"\n{table}", flush=True)
                missed += table.missed
    print(f"\nTargets missed: {missed}.")
    return int(missed > 0 and not arguments.quick)


if __name__ == "__main__":
    sys.exit(main())
