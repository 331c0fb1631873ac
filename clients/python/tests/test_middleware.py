import os
import time

from django.contrib.auth.models import User
from django.test import modify_settings

from .shop.models import Order
from .support import ShopTest, as_admin, configured


def rewriting(get_response):
    def middleware(request):
        request.path_info = request.headers.get("X-Path", request.path_info)
        request.method = request.headers.get("X-Method", request.method)
        return get_response(request)

    return middleware


class Guarding(ShopTest):
    def test_a_visitor_signs_in_with_django_and_comes_back(self):
        User.objects.create_user("boss", password="secret")
        self.assertEqual(self.status("/"), 200)
        response = self.client.get("/reports/?year=1", headers={"Accept": "text/html"})
        self.assertRedirects(response, "/login/?next=/reports/%3Fyear%3D1")
        self.assertRedirects(
            self.client.post(response.url, {"username": "boss", "password": "secret"}), "/reports/?year=1"
        )

    def test_a_script_is_not_sent_to_sign_in(self):
        self.assertEqual(self.status("/reports/"), 401)

    def test_each_refusal_has_its_status(self):
        self.sign_in("boss")
        self.assertEqual(self.status("/reports/", "POST"), 403)
        self.assertEqual(self.status("/orders/1/edit"), 403)
        self.assertEqual(self.status("/unlisted/"), 404)
        self.assertEqual(self.status("/files/../a.txt"), 400)
        self.assertEqual(self.status("/files/" + "a" * 9000), 400)

    def test_the_path_is_the_one_that_django_routes(self):
        self.sign_in("guest")
        self.assertContains(self.client.get("/files/%E6%A0%87%20%23%3F.txt"), "page 标 #?.txt")
        self.assertEqual(self.status("/files/a.txt%3F.key"), 404)
        self.assertEqual(self.status("/files/private%2Fa.txt"), 404)
        self.assertEqual(self.status("/files/a.tx%2574"), 400)

    def test_what_another_middleware_rewrites_is_judged(self):
        for where in ("prepend", "append"):
            with self.subTest(where), modify_settings(MIDDLEWARE={where: f"{__name__}.rewriting"}):
                self.client = self.client_class()
                self.assertEqual(self.client.get("/", headers={"X-Path": "/reports/"}).status_code, 401)
                self.sign_in("boss")
                self.assertContains(self.client.get("/", headers={"X-Path": "/files/a.txt"}), "page a.txt")
                self.assertEqual(self.client.get("/reports/", headers={"X-Method": "DELETE"}).status_code, 403)

    def test_no_header_says_who_is_signed_in(self):
        headers = {
            "Remote-User": "boss",
            "X-Forwarded-User": "boss",
            "Authorization": f"Bearer {os.environ['ROLEGATE_ADMIN_TOKEN']}",
        }
        self.assertEqual(self.client.get("/reports/", headers=headers).status_code, 401)

    def test_other_spellings_and_unknown_or_disabled_users_hold_nothing(self):
        for name in ("Boss", "ｂoss", "boss ", "stranger", "gone"):
            with self.subTest(name):
                self.sign_in(name)
                self.assertEqual((self.status("/reports/"), self.status("/")), (403, 200))

    def test_a_superuser_is_like_anyone(self):
        self.client.force_login(User.objects.create_superuser("ann"))
        self.assertEqual(self.status("/reports/"), 403)

    def test_a_change_counts_from_the_next_request(self):
        Order.objects.bulk_create([Order(pk=1), Order(pk=2)])
        self.sign_in("guest")
        paths = ["/orders/1/edit", "/orders/1/refund", "/orders/2/edit", "/orders/2/refund"]
        self.assertEqual([self.status(path) for path in paths], [403, 403, 403, 403])
        self.share("orders/1", "guest", "editor")
        self.assertEqual([self.status(path) for path in paths], [200, 200, 403, 403])

    async def test_under_asgi(self):
        await self.async_client.aforce_login(await User.objects.acreate(username="ann"))
        self.assertContains(await self.async_client.get("/orders/"), "All orders")
        self.assertEqual((await self.async_client.get("/reports/")).status_code, 403)


class Traffic(ShopTest):
    def test_observing_passes_only_observers_and_no_deny(self):
        with configured(APP="trial"):
            self.sign_in("guest")
            self.assertEqual([self.status(path) for path in ("/reports/", "/unlisted/", "/files/a")], [200, 200, 403])
            self.assertEqual(self.status("/orders/1/refund"), 403)
            self.sign_in("outsider")
            self.assertEqual([self.status(path) for path in ("/reports/", "/unlisted/")], [403, 404])

    def test_the_query_is_judged_as_it_was_sent(self):
        self.sign_in("guest")
        queries = ("view=page", "view=source", "view=%73ource", "view=源", "view=page&view=x", "view=%ff")
        self.assertEqual([self.status(f"/files/a.txt?{query}") for query in queries], [200, 403, 403, 403, 403, 403])

    def test_each_request_is_counted_once_without_its_query(self):
        self.sign_in("head")
        for path in ("/files/counted.txt?secret=1", "/files/counted.txt", "/files/counted.key"):
            self.client.get(path)
        expected = {("/files/counted.txt", "granted", 2), ("/files/counted.key", "unknown_path", 1)}
        for _ in range(100):
            items = as_admin("GET", "/traffic?app=shop&user=head")["items"]
            counted = {(item["path"], item["reason"], item["count"]) for item in items if "counted" in item["path"]}
            if counted == expected:
                break
            time.sleep(0.1)
        self.assertEqual(counted, expected)
