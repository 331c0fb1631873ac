"""The server functions behind the console and the Leptos components."""

from collections.abc import Iterator
from dataclasses import replace

from client import PASSWORD
from workload import CLERK, CROWDED_PLACE, LEAD, LOANS, MERCHANT, owned_role

from fairness.load import STRANGER, Caller, Load
from fairness.loads.entities import longest_pattern
from fairness.stage import LONGEST_NOTE, LONGEST_PASSWORD, LONGEST_PATH, Stage, asking
from fairness.wire import form


def reading(name: str, caller: Caller, **arguments: object) -> Load:
    return Load(f"POST /rbac/fn/{name}", caller, bodies=[arguments], only_reads=True)


def loads(stage: Stage) -> Iterator[Load]:
    yield from about_oneself(stage)
    yield from about_the_policy(stage)
    yield from reports(stage)


def about_oneself(stage: Stage) -> Iterator[Load]:
    clerk, merchant, anyone, post = stage.user(CLERK), stage.user(MERCHANT), stage.holder(), "POST /rbac/fn"
    yield reading("status", merchant)
    yield reading(
        "check_pages", clerk, paths=[{"path": "/data1/edit/1", "query": "q" * 8_000}] * (stage.pressure.items // 2)
    )
    yield reading("can_register", STRANGER)
    newcomers = [{"username": f"new{i}", "name": "New", "password": LONGEST_PASSWORD} for i in range(200)]
    yield Load(f"{post}/register", STRANGER, bodies=newcomers, then=[409])
    yield Load(f"{post}/sign_in", STRANGER, bodies=[form(username=CLERK, password=PASSWORD)])
    yield Load(f"{post}/sign_out", clerk, bodies=[form()])
    choices = [{"roles": stage.filling(lambda _: "reading", stage.pressure.body_bytes)}, {"roles": ["role0"]}]
    yield Load(f"{post}/activate_roles", clerk, bodies=choices, then=[413, 422])
    yield Load(f"{post}/offer_totp", anyone, bodies=[{"password": PASSWORD}])
    stage.session(anyone.name).send("POST", "/rbac/fn/offer_totp", {"password": PASSWORD})
    yield Load(f"{post}/enable_totp", anyone, bodies=[{"code": "wrong"}], status=422, says="code is wrong")
    yield reading("read_account", clerk, username=CLERK)
    change = {"Password": {"current": PASSWORD, "password": PASSWORD}}
    yield Load(f"{post}/change_account", anyone, bodies=[{"username": anyone.name, "change": change}], then=[412])
    yield reading("list_holdings", clerk, username=CLERK, query={"limit": stage.pressure.items})
    yield reading("list_requests", merchant, own=False, offset=0)
    yield reading("list_requestable", clerk)
    yield Load(f"{post}/ask_for_role", anyone, bodies=[asking(role, on="") for role in LOANS], then=[409, 413])
    rulings = [{"id": int(each), "deed": {"Decline": LONGEST_NOTE}} for each in stage.inbox]
    yield Load(f"{post}/rule_on_request", merchant, bodies=rulings, then=[409])
    whom = {"Chosen": {"Keys": stage.company.spare_keys}}
    yield Load(f"{post}/invite", merchant, bodies=[{"whom": whom, "mail_in": ""}])


def about_the_policy(stage: Stage) -> Iterator[Load]:
    merchant, page, items = stage.user(MERCHANT), {"limit": stage.pressure.items}, stage.pressure.items
    users, roles, permissions = (stage.holder(f"{area}:show") for area in ("users", "roles", "permissions"))
    yield reading("count_entities", permissions, kinds=["permission", "group", "app"])
    yield reading("list_entities", users, kind="user", query={**page, "q": "ser", "sort": "name"})
    yield reading("list_leavers", users)
    yield reading("read_entity", roles, kind="role", key="reading")
    edited = {"key": "reading", "allow": [f"data{i}:edit" for i in range(items)]}
    yield reading("rebase_entity", roles, key="reading", base={"role": {"key": "reading"}}, mine={"role": edited})
    yield reading("read_title", users, kind="role", key="reading")
    yield reading("pick", merchant, offer={"GrantableRoles": {"receiver": "user", "owner": MERCHANT}}, text="re9")
    switches = [
        [{"SetEnabled": {"kind": "user", "key": key, "enabled": enabled}} for key in stage.company.spare_keys]
        for enabled in (False, True)
    ]
    submissions = [{"submission": {"Steps": steps}, "dry_run": False, "offset": 0} for steps in switches]
    yield Load("POST /rbac/fn/submit", merchant, bodies=submissions)
    yield reading("list_memberships", stage.user(LEAD), whose={"Place": CROWDED_PLACE}, query=page)
    yield reading("list_places", stage.holder("members:show"), query=page)
    inherited = ["reading", *(f"role{j}" for j in range(stage.company.people.roles))]
    yield reading("read_matrix", roles, role="reading", inherits=inherited, query=page)
    yield reading("read_hierarchy", merchant, focus=owned_role(0))
    yield reading("compare_roles", roles, first="reading", second="role0", query=page)
    patterns = [longest_pattern(f"tried{i}") for i in range(items // 2)]
    yield reading("try_patterns", permissions, patterns=patterns, sample=LONGEST_PATH)
    wanted = {"app": "app0", "proxy": "nginx", "upstream": "127.0.0.1:8000", "rolegate": "127.0.0.1:3000"}
    yield reading("proxy_block", permissions, wanted=wanted)


def reports(stage: Stage) -> Iterator[Load]:
    auditor, checker, page = stage.holder("audit:show"), stage.holder("check:show"), {"limit": stage.pressure.items}
    yield reading("list_audit", auditor, filter={"kind": "user", "offset": 0, **page})
    yield reading("list_changes", auditor, id=1, offset=0)
    fixer = stage.holder("check:show", "policy:show", "policy:edit", "policy:escalate", "users:show", "users:edit")
    yield reading("list_fixes", fixer, question={"user": CLERK, "path": "/not/guarded/yet"})
    yield reading("list_traffic", auditor, query=page)
    yield replace(reading("observed_apps", auditor), says='"default"')
    yield reading("learn", stage.holder("audit:show", "policy:show"), app="default")
    yield reading("list_like_refusals", stage.holder("audit:show", "policy:show"), app="default")
    yield reading("list_unused", stage.holder("audit:show", "check:show"), days="", topic="", offset=0)
    yield reading("explain", checker, question={"user": CLERK, "path": LONGEST_PATH})
    yield reading("list_holders", checker, of={"Permission": "data0:edit"}, query=page)
    yield reading("list_findings", checker, query=page)
