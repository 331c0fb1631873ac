"""The API's routes that read the audit log, recorded traffic or the whole policy."""

from collections.abc import Iterator

from client import API

from fairness.load import Load
from fairness.stage import Stage


def loads(stage: Stage) -> Iterator[Load]:
    auditor, checker = stage.holder("audit:show"), stage.holder("check:show")
    yield Load(f"GET {API}/audit", auditor, query=f"kind=user&{stage.page}")
    yield Load(f"GET {API}/audit.csv", auditor)
    yield Load(f"GET {API}/audit/{{id}}/changes", auditor, keys=[str(stage.first_change)], query=stage.page)
    undoer = stage.holder("audit:show", "users:delete", manages=["role0"])
    yield Load(f"POST {API}/audit/{{id}}/undo", undoer, keys=[str(stage.large_change)], then=[412])
    yield Load(f"GET {API}/declared-permissions", stage.holder("permissions:show"), query=stage.page)
    yield Load(f"GET {API}/traffic", auditor, query=stage.page)
    yield Load(f"GET {API}/learn", stage.holder("audit:show", "policy:show"))
    yield Load(f"GET {API}/review", checker, query=stage.page)
    yield Load(f"GET {API}/review/access.csv", checker)
    yield Load(f"GET {API}/review/unused", stage.holder("audit:show", "check:show"), query=stage.page)
    removals = [{"role": "reading", "permission": f"page{k}"} for k in range(stage.company.pages)]
    remover = stage.holder("check:show", "roles:show", "roles:edit")
    yield Load(f"POST {API}/review/unused/remove", remover, bodies=removals, then=[404, 412, 422])
    yield Load(f"GET {API}/policy", stage.holder("policy:show"), query="format=toml")
