from dataclasses import dataclass

from django.template import Context, Library, Node, NodeList, TemplateSyntaxError
from django.template.base import FilterExpression, Parser, Token

from ..._client import as_places
from ..._session import MenuSection
from .._access import Access, access

register = Library()


@dataclass(eq=False)
class CanNode(Node):
    group: FilterExpression
    action: FilterExpression
    places: list[FilterExpression]
    held: NodeList
    otherwise: NodeList

    child_nodelists = ("held", "otherwise")

    def render(self, context: Context) -> str:
        on = [place for places in self.places for place in as_places(places.resolve(context) or ())]
        can = _access(context).shows(str(self.group.resolve(context)), str(self.action.resolve(context)), on=on)
        return (self.held if can else self.otherwise).render(context)


@register.tag
def can(parser: Parser, token: Token) -> CanNode:
    """`{% can GROUP ACTION [on=PLACES]... %} ... [{% else %} ...] {% endcan %}`"""
    words = token.split_contents()[1:]
    if len(words) < 2 or not all(word.startswith("on=") for word in words[2:]):
        raise TemplateSyntaxError('write {% can "GROUP" "ACTION" %}, with on=PLACE for each place')
    group, action = map(parser.compile_filter, words[:2])
    places = [parser.compile_filter(word.removeprefix("on=")) for word in words[2:]]
    held, otherwise = parser.parse(("else", "endcan")), NodeList()
    if parser.next_token().contents == "else":
        otherwise = parser.parse(("endcan",))
        parser.delete_first_token()
    return CanNode(group, action, places, held, otherwise)


@register.filter
def place(row_id: object, kind: str) -> str:
    """`order.pk|place:"orders"` is `orders/7`."""
    return f"{kind}/{row_id}"


@register.simple_tag(takes_context=True)
def get_menu(context: Context) -> tuple[MenuSection, ...]:
    return _access(context).menu


@register.inclusion_tag("rolegate/menu.html", takes_context=True)
def menu(context: Context) -> dict[str, object]:
    request = getattr(context, "request", None)
    return {"sections": _access(context).menu, "path": request.path if request else None}


def _access(context: Context) -> Access:
    # Django renders its 500 page without a request, and may render a 400 before it knows the user.
    request = getattr(context, "request", None)
    return access(request) if request and hasattr(request, "user") else Access(None)
