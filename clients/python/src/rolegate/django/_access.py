from collections.abc import Iterable
from functools import cached_property

from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest

from .._client import as_places
from .._decisions import Decision, Filter
from .._session import MenuSection, Session
from ._settings import client


class Access:
    """What one Django user may do. It remembers answers, so keep it no longer than a request."""

    def __init__(self, username: str | None) -> None:
        self._django_username = username
        self._filters: dict[tuple[str, str], Filter] = {}

    @cached_property
    def session(self) -> Session | None:
        """`None` unless Rolegate has an enabled account with exactly this name."""
        session = client().session(self._django_username)
        # Rolegate ignores case and Django does not, so anyone could sign up as "Admin".
        return session if session and session.user.username == self._django_username else None

    @property
    def username(self) -> str | None:
        """The name to ask Rolegate about."""
        return self.session.user.username if self.session else None

    @property
    def menu(self) -> tuple[MenuSection, ...]:
        return self.session.menu if self.session else ()

    def can(self, group: str, action: str, *, on: str | Iterable[str] = ()) -> bool:
        """Whether the action is held in any scope, or on one of the places. Rolegate counts that as a use of it."""
        return self.shows(group, action, on=on) and self.filter(group, action).allowed

    def shows(self, group: str, action: str, *, on: str | Iterable[str] = ()) -> bool:
        """The same for drawing a button, from the session where it can."""
        if self.session and self.session.can(group, action):
            return True
        places = as_places(on)
        # One filter answers for every row of a list.
        return bool(places) and not self.filter(group, action).on.isdisjoint(places)

    def require(self, group: str, action: str, *, on: str | Iterable[str] = ()) -> Decision:
        """Raises `PermissionDenied` unless the action is held in any scope, or on one of the places."""
        decision = client().check(self.username, group, action, on=on)
        if not decision:
            raise PermissionDenied
        return decision

    def filter(self, group: str, action: str) -> Filter:
        if self.username is None:
            return Filter(allowed=False)
        if (group, action) not in self._filters:
            self._filters[group, action] = client().filter(self.username, group, action)
        return self._filters[group, action]


def access(request: HttpRequest) -> Access:
    """The `Access` of whoever is signed in."""
    if not hasattr(request, "user"):
        raise ImproperlyConfigured("Rolegate needs Django's AuthenticationMiddleware to come before it")
    user = request.user
    username = user.get_username() if user.is_authenticated and user.is_active else None
    # By name, as a view may sign someone in or out.
    known: dict[str | None, Access] = vars(request).setdefault("_rolegate", {})
    return known.setdefault(username, Access(username))
