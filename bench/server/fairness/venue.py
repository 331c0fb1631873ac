"""A server that has just started, and the people on it."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from lab import Pressure, Server

from fairness.flood import Flood
from fairness.load import Load
from fairness.probes import Probes, Window


@dataclass(frozen=True)
class Venue:
    server: Server
    probes: Probes
    cookies: Mapping[str, str] = field(default_factory=dict)
    """By the caller's name, for sessions that could not be made before this server started."""

    def flood(self, load: Load, pressure: Pressure) -> Flood:
        if cookie := self.cookies.get(load.caller.name):
            load = replace(load, caller=load.caller.adding({"Cookie": cookie}))
        return Flood(self.server.port, load, pressure)

    def watch(self, flood: Flood | None = None) -> Window:
        return self.probes.watch(self.server.port, flood)


OpenVenue = Callable[[], AbstractContextManager[Venue]]
