"""The sample shop, which only `serve --demo` has. That makes its database at each start, and the sessions with it."""

from collections.abc import Iterator
from contextlib import contextmanager

from client import API, Client
from lab import Lab

from fairness.load import STRANGER, Caller, Load
from fairness.probes import Probes
from fairness.routes import SHOP_FUNCTIONS, SHOP_PAGES
from fairness.stage import LONGEST_PATH
from fairness.venue import Venue
from fairness.wire import HOST, Body, Request, form

PASSWORD = "try the sample shop"
PACKER, CLERK, CASHIER, MERCHANT = (Caller(name, {}) for name in ("packer-a", "west-clerk", "finance", "shop-a"))
VISITOR, BYSTANDER = "east-head", "shop-b"
SAMPLE_ORDERS, CLERKS_ORDER = 7, 6
ORDERS = 190
"""Of the 200 that the shop holds, which leaves some to add."""
LONGEST_ITEM = "茶" * 200


def loads() -> Iterator[Load]:
    post, note = f"POST {SHOP_FUNCTIONS}", "demo"
    orders = [{"id": number + 1} for number in range(SAMPLE_ORDERS, ORDERS)]
    item = {"item": LONGEST_ITEM}
    yield Load(f"{post}/list_orders", PACKER, note, bodies=[{}], says=LONGEST_ITEM, only_reads=True)
    yield Load(f"{post}/add_order", CLERK, note, bodies=[item], then=[413])
    yield Load(f"{post}/edit_order", CLERK, note, bodies=[{"id": CLERKS_ORDER, **item}])
    yield Load(f"{post}/ship_order", PACKER, note, bodies=orders)
    yield Load(f"{post}/refund_order", CASHIER, note, bodies=orders)
    yield Load(f"{post}/delete_order", MERCHANT, note, bodies=orders, then=[404])
    yield Load("GET /demo/", STRANGER, note, says="Pick an account above.")
    yield Load("GET /demo/", PACKER, "demo with its orders", query="orders", says=LONGEST_ITEM)
    picked = [form(username=PACKER.name)]
    yield Load("POST /demo/", STRANGER, note, bodies=picked, status=303, says="location: /demo/\r\n")
    yield Load(SHOP_PAGES, PACKER, "demo orders", keys=["orders/"], says=LONGEST_ITEM)
    longest = "orders/edit/".ljust(len(LONGEST_PATH) - 1, "1")
    yield Load(SHOP_PAGES, CLERK, "demo with the longest path", keys=[longest], says="The guard let you in")
    # Anyone may have the shop draw a public path.
    yield Load(SHOP_PAGES, STRANGER, "demo with a public path", keys=["static/a"], says="The guard let you in")


@contextmanager
def venue(lab: Lab) -> Iterator[Venue]:
    with lab.demo("--trusted-proxies", HOST) as server:
        names = [VISITOR, *(caller.name for caller in (PACKER, CLERK, CASHIER, MERCHANT))]
        sessions = {name: Client(server.port) for name in names}
        for name, session in sessions.items():
            session.send("POST", f"{API}/session", {"username": name, "password": PASSWORD})
        sessions[CASHIER.name].send("POST", "/rbac/fn/activate_roles", {"roles": ["cashier"]})
        for _ in range(SAMPLE_ORDERS, ORDERS):
            sessions[MERCHANT.name].send("POST", f"{SHOP_FUNCTIONS}/add_order", {"item": LONGEST_ITEM})
        asked = {"Cookie": sessions[VISITOR].cookie, "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/orders/"}
        sign_in = Request.of("POST", f"{API}/session", {}, Body.of({"username": BYSTANDER, "password": PASSWORD}))
        probes = Probes(Request.of("GET", "/rbac/forward-auth", asked), sign_in, lab.sizes.pressure.probes)
        yield Venue(server, probes, {name: session.cookie for name, session in sessions.items()})
