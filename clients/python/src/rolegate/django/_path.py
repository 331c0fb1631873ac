import string
from urllib.parse import quote

from django.conf import settings
from django.http import HttpRequest


class UnknownPrefix(Exception):
    """The server has mounted a request somewhere that the settings do not name."""


def routed_path(request: HttpRequest) -> str:
    """`FORCE_SCRIPT_NAME` and then the path that picks the view, percent-encoded.

    `request.path` will not do: it starts with the server's prefix, which Daphne and gunicorn take from a header.
    """
    named = (settings.FORCE_SCRIPT_NAME or "").removesuffix("/")
    given = request.META.get("SCRIPT_NAME", "")
    if given.removesuffix("/") != named:
        raise UnknownPrefix(f"the server gave the path prefix {given!r:.200}, but FORCE_SCRIPT_NAME names {named!r}")
    path = request.path_info or "/"
    if not path.startswith("/"):
        raise UnknownPrefix(f"the path prefix {given!r} leaves {path!r:.200}, which does not start with a slash")
    # Django has decoded the path. Encoded again, it decodes to just what Django will route by.
    return quote(named + path)


def raw_query(request: HttpRequest) -> str:
    """The query as it was sent, with its `?`, and with what is not ASCII percent-encoded."""
    query = request.META.get("QUERY_STRING", "")
    # WSGI gives the bytes as Latin-1, and Django decodes those of ASGI as UTF-8.
    encoding = "latin-1" if "wsgi.input" in request.META else "utf-8"
    return "?" + quote(query, safe=string.punctuation, encoding=encoding, errors="replace") if query else ""
