"""Every route that a server has, found without the help of the loads."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from client import API, SCIM, Client

from fairness.load import PLACEHOLDER
from fairness.wire import Request, fetch

CHECKOUT = Path(__file__).parents[3]
SOURCES = ["app/src", "server/src", "crates/*/src"]
PAGES = "GET /rbac/{*page}"
SHOP_PAGES = "GET /{*page}"
SHOP_FUNCTIONS = "/rbac/demo"
SCIM_DISCOVERY = ["ServiceProviderConfig", "ResourceTypes", "ResourceTypes/{id}", "Schemas", "Schemas/{id}"]


def require_all_covered(port: int, demo_port: int, program: Client, covered: Iterable[str]) -> int:
    """Returns how many routes there are. `program` has a token that may read users."""
    files = (file for folder in SOURCES for file in CHECKOUT.glob(f"{folder}/**/*.rs"))
    source = "\n".join(file.read_text() for file in files)
    routed = [*of_routers(port, source), *of_routers(demo_port, source)]
    found = shapes([*of_api(program), *of_scim(program), *routed, *of_source(source), PAGES, SHOP_PAGES])
    loaded = shapes(covered)
    # A load that is left over means that a route is gone, or that this file no longer finds routes of its kind.
    faults = {"routes without a load": found - loaded, "loads for routes that were not found": loaded - found}
    if lines := [f"{fault}: {', '.join(sorted(routes))}" for fault, routes in faults.items() if routes]:
        raise RuntimeError("\n".join(lines))
    return len(found)


def shapes(routes: Iterable[str]) -> set[str]:
    return {PLACEHOLDER.sub("{}", route) for route in routes}


def of_api(program: Client) -> Iterator[str]:
    for path, methods in program.send("GET", f"{API}/openapi.json").json()["paths"].items():
        yield from (f"{method.upper()} {API}{path}" for method in methods)


def of_scim(program: Client) -> Iterator[str]:
    """RFC 7644 gives each type of resource the same routes."""
    yield from (f"POST {SCIM}/.search", *(f"GET {SCIM}/{path}" for path in SCIM_DISCOVERY))
    for resource in program.send("GET", f"{SCIM}/ResourceTypes").json()["Resources"]:
        path = SCIM + resource["endpoint"]
        yield from (f"GET {path}", f"POST {path}", f"POST {path}/.search")
        yield from (f"{method} {path}/{{id}}" for method in ("GET", "PUT", "PATCH", "DELETE"))


def of_routers(port: int, source: str) -> Iterator[str]:
    """A router cannot be listed. But for each path in the source, its refusal of TRACE names the methods that it takes."""
    for path in set(re.findall(r'"(/[\w./{}-]*)"', source)):
        if not path.startswith((API, SCIM, "/rbac/fn/", SHOP_FUNCTIONS)):
            refusal = fetch(port, Request.of("TRACE", PLACEHOLDER.sub("1", path), {}))
            allowed = refusal.header("allow") if refusal.status == 405 else ""
            yield from (f"{method} {path}" for method in re.findall(r"\w+", allowed) if method != "HEAD")


def of_source(source: str) -> Iterator[str]:
    """Server functions share a route for each prefix, and forward-auth takes any method."""
    for prefix, name in re.findall(r'#\[server\([^\]]*?prefix = "([\w/]+)"[^\]]*?endpoint = "(\w+)"', source):
        yield f"POST {prefix}/{name}"
    for ending in re.findall(r'\("([\w/-]+)", Wanted::', source):
        yield from (f"GET /rbac/{ending}", f"GET /rbac/apps/{{key}}/{ending}")
