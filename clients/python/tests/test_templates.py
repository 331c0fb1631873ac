from unittest.mock import patch

from django.template import TemplateSyntaxError, engines
from django.test import RequestFactory

from rolegate.django import access, client

from .shop.models import Order, Project
from .support import ShopTest


class Tags(ShopTest):
    def render(self, username, source, **context):
        request = None
        if username:
            request = RequestFactory().get("/orders/")
            request.user = self.user(username)
        return engines["django"].from_string("{% load rolegate %}" + source).render(context, request)

    def test_can(self):
        source = '{% can "orders" action %}{{ text }}{% else %}no{% endcan %}'
        self.assertEqual(self.render("ann", source, action="edit", text="<i>"), "&lt;i&gt;")
        self.assertEqual(self.render("ann", source, action="refund"), "no")
        self.assertEqual(self.render("ann", source), "no")
        self.assertEqual(self.render("Ann", source, action="edit"), "no")
        self.assertEqual(self.render(None, source, action="edit"), "no")

    def test_a_view_asks_rolegate_where_a_template_does_not(self):
        request = RequestFactory().get("/orders/")
        request.user = self.user("ann")
        with patch.object(type(client()), "filter", wraps=client().filter) as asked:
            self.assertEqual(self.render("ann", '{% can "orders" "edit" %}yes{% endcan %}'), "yes")
            asked.assert_not_called()
            self.assertEqual([access(request).can("orders", action) for action in ("edit", "refund")], [True, False])
            asked.assert_called_once_with("ann", "orders", "edit")

    def test_can_takes_a_place_or_a_list(self):
        self.share("orders/1", "guest", "editor")
        source = '{% can "orders" "edit" on=where %}yes{% endcan %}'
        for where, shown in (("orders/1", "yes"), (["a/b", "orders/1"], "yes"), ("orders/11", ""), (None, "")):
            self.assertEqual(self.render("guest", source, where=where), shown)

    def test_a_list_asks_once_for_each_action(self):
        project = Project.objects.create()
        Order.objects.bulk_create([Order(pk=1), Order(pk=2), Order(pk=3, project=project), Order(pk=4)])
        self.share("orders/1", "guest", "editor")
        self.share("orders/2", "guest", "viewer")
        self.share(f"projects/{project.pk}", "guest", "editor")
        self.sign_in("guest")
        with patch.object(client(), "filter", wraps=client().filter) as asked:
            page = self.client.get("/orders/").text
        self.assertEqual([pk for pk in range(5) if f"Order {pk}" in page], [1, 2, 3])
        self.assertEqual([pk for pk in range(5) if f"Edit {pk}" in page], [1, 3])
        self.assertEqual(asked.call_count, 2)

    def test_a_malformed_tag_does_not_compile(self):
        for arguments in ('"orders"', '"orders" "edit" "orders/1"'):
            with self.assertRaisesMessage(TemplateSyntaxError, "GROUP"):
                self.render("ann", f"{{% can {arguments} %}}{{% endcan %}}")

    def test_the_menu_nests_and_marks_the_page(self):
        self.assertHTMLEqual(
            self.render("ann", "{% menu %}"),
            """<ul class="rolegate-menu"><li><span data-icon="cart">Sales</span>
                 <ul class="rolegate-menu"><li><span>Orders</span>
                   <ul><li><a href="/orders/" aria-current="page">All orders</a></li></ul>
               </li></ul></li></ul>""",
        )
        self.assertHTMLEqual(self.render("guest", "{% menu %}"), "")

    def test_titles_stay_text(self):
        page = self.render("boss", "{% autoescape off %}{% menu %}{% endautoescape %}")
        self.assertIn("&lt;b&gt;Reports&lt;/b&gt;", page)
        self.assertIn("&lt;script&gt;1&lt;/script&gt;", page)

    def test_a_menu_of_ones_own(self):
        source = "{% get_menu as sections %}{% for section in sections %}{{ section.group }} {% endfor %}"
        self.assertCountEqual(self.render("boss", source).split(), ["sales", "reports"])
