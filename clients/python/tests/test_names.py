import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

from rolegate.django import client

from .support import ShopTest

NAMES = Path(os.environ["ROLEGATE_NAMES"])


class ExportedNames(ShopTest):
    def test_a_permission_unpacks_into_a_check(self):
        permission = runpy.run_path(str(NAMES))["permission"]
        self.assertTrue(client().check("ann", *permission("orders", "show")))
        self.assertFalse(client().check("ann", *permission("orders", "refund")))

    def test_a_misspelt_one_is_a_type_error(self):
        right = ['"orders", "refund"', '"rolegate.members", "edit"']
        wrong = ['"orders", "refnud"', '"order", "refund"', '"reports", "refund"']
        lines = ["from names import permission", "from rolegate import Client", "client: Client"]
        lines += [f'client.check("ann", *permission({pair}), on="orders/1")' for pair in right + wrong]
        NAMES.with_name("app.py").write_text("\n".join(lines))

        mypy = [sys.executable, "-m", "mypy", "--strict", "app.py", NAMES.name]
        report = subprocess.run(mypy, cwd=NAMES.parent, capture_output=True, text=True, check=False).stdout
        expected = {("app.py", str(number)) for number in range(len(lines) - len(wrong) + 1, len(lines) + 1)}
        self.assertEqual(set(re.findall(r"^(.+):(\d+): error", report, re.MULTILINE)), expected, report)
