"""Steers schemathesis to the sample shop's entities, and away from the account that it runs as."""

import zlib

import schemathesis

KNOWN = {
    "users": ["shop-a", "packer-a", "east-head", "finance", "张三"],
    "roles": ["viewer", "merchant", "auditor", "shop-a:packing", "rolegate.admin"],
    "permissions": ["orders:show", "orders:edit", "finance:pay", "rolegate.users:show"],
    "groups": ["orders", "chat", "rolegate.users"],
    "constraints": ["four-eyes", "no-self-refund"],
    "departments": ["sales", "east", "accounts"],
}


@schemathesis.hook
def before_call(context: schemathesis.HookContext, case: schemathesis.Case, kwargs: dict) -> None:
    # A checksum makes the choices, so that a seed still repeats the run.
    checksum = zlib.crc32(ascii([case.path_parameters, case.query, case.body]).encode())
    if checksum % 4:
        lift_preconditions(case)
    known = KNOWN.get(case.path.split("/")[1])
    for name in {"username", "key"} & set(case.path_parameters):
        # Random keys only ever meet a 404.
        if known and (checksum % 4 or str(case.path_parameters[name]).lower() == "admin"):
            case.path_parameters[name] = known[checksum // 4 % len(known)]
            renames = case.method == "PATCH" and isinstance(case.body, dict) and name in case.body
            if renames or (case.method == "DELETE" and case.path.count("/") == 2):
                keep_the_policy(case)
    if case.path.endswith("/undo") or "prune" in case.query:
        keep_the_policy(case)


def lift_preconditions(case: schemathesis.Case) -> None:
    """A random value for any of these has the request refused before its work starts."""
    case.headers.pop("If-Match", None)
    for name in ("revision", "limit", "encoding"):
        case.query.pop(name, None)


def keep_the_policy(case: schemathesis.Case) -> None:
    """A dry run is judged in full, and leaves the entities to the operations that come later."""
    case.query["dry_run"] = "true"
