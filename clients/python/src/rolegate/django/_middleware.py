import logging
from collections.abc import Callable

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from .._decisions import Reason
from .._errors import Refused, RolegateError, Unavailable
from ._access import access
from ._path import UnknownPrefix, raw_query, routed_path
from ._settings import client

logger = logging.getLogger("rolegate")

_JUDGED = "_rolegate_judged"


class RolegateMiddleware(MiddlewareMixin):
    """Lets a request through only if Rolegate says that it passes."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        super().__init__(get_response)
        client()  # A bad setting stops the server from starting.

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        return _judge(request)

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        # A later middleware may have rewritten the request, perhaps on a header's word.
        is_rewritten = vars(request).get(_JUDGED) not in (None, _target(request))
        return _judge(request) if is_rewritten else None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return _unavailable(exception) if isinstance(exception, Unavailable) else None


def _target(request: HttpRequest) -> tuple[str | None, str, str]:
    return request.method, request.path_info, raw_query(request)


def _judge(request: HttpRequest) -> HttpResponse | None:
    vars(request)[_JUDGED] = _target(request)
    try:
        path = routed_path(request) + raw_query(request)
        decision = client().check_path(access(request).username, request.method or "", path, record=True)
    except UnknownPrefix as error:
        logger.error("A request was refused: %s", error)
        return _plain(400, "This request has a path prefix that the setting FORCE_SCRIPT_NAME does not name.")
    except RolegateError as error:
        if isinstance(error, Refused) and error.field == "path":
            return _refuse(request, Reason.BAD_PATH)
        return _unavailable(error)
    return None if decision.passes else _refuse(request, decision.reason)


def _refuse(request: HttpRequest, reason: Reason) -> HttpResponse:
    if reason is Reason.BAD_PATH:
        return _plain(400, "This address is malformed.")
    if reason is Reason.UNKNOWN_PATH:
        raise Http404("No permission in Rolegate matches this path.")
    # Signing in again would not help someone whom only Django knows.
    if request.user.is_authenticated:
        raise PermissionDenied
    if request.method in ("GET", "HEAD") and "text/html" in request.headers.get("Accept", ""):
        # It imports models, which are not ready when this module loads.
        from django.contrib.auth.views import redirect_to_login

        return redirect_to_login(request.get_full_path())
    return _plain(401, "Sign in first.")


def _unavailable(error: RolegateError) -> HttpResponse:
    logger.error("Access could not be checked: %s", error)
    return _plain(503, "Access cannot be checked just now. Try again shortly.")


def _plain(status: int, text: str) -> HttpResponse:
    return HttpResponse(text, "text/plain; charset=utf-8", status, headers={"Cache-Control": "no-store"})
