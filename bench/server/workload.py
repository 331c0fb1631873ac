"""The policies that are measured."""

from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Flat:
    """Casbin's RBAC benchmark: user i has role i/10, and role j allows data set j/10."""

    users: int

    @property
    def roles(self) -> int:
        return self.users // 10

    @property
    def data_sets(self) -> int:
        return self.users // 100

    def policy(self) -> Json:
        return {
            **data_sets(self.data_sets),
            "roles": [{"key": f"role{j}", "allow": [f"data{j // 10}:edit"]} for j in range(self.roles)],
            "users": [{"username": f"user{i}", "roles": [f"role{i // 10}"]} for i in range(self.users)],
        }

    def allowed_path(self, user: int) -> str:
        return f"/data{user // 100}/edit/{user}"

    def refused_path(self, user: int) -> str:
        return f"/data{(user // 100 + 1) % self.data_sets}/edit/{user}"

    def __str__(self) -> str:
        return f"{self.users:,} users"


@dataclass(frozen=True)
class Chain:
    """Each role inherits the one before it, and has a permission and a user of its own."""

    roles: int

    def policy(self) -> Json:
        return {
            **data_sets(self.roles),
            "roles": [
                {"key": f"role{j}", "allow": [f"data{j}:edit"], "inherits": [f"role{j - 1}"] if j else []}
                for j in range(self.roles)
            ],
            "users": [{"username": f"user{j}", "roles": [f"role{j}"]} for j in range(self.roles)],
        }

    def __str__(self) -> str:
        return f"{self.roles:,} roles"


Workload = Flat | Chain


def data_sets(count: int) -> Json:
    names = [f"data{k}" for k in range(count)]
    return {
        "groups": [{"key": name} for name in names],
        "permissions": [
            {
                "key": f"{name}:edit",
                "group": name,
                "action": "edit",
                "pattern": rf"/{name}/edit/(\d+)",
                "methods": ["GET"],
            }
            for name in names
        ],
    }
