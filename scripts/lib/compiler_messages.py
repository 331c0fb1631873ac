"""Compiles each file of crates/macros/tests/messages, and holds what the compiler says against its first lines.

A line `// error: one part ... another` asks for one such message, and no other may come. It reads cargo's JSON messages
on standard input for the libraries of the last build, as a tool with a build of its own would compile Leptos again.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CASES = Path("crates/macros/tests/messages")


def libraries() -> dict[str, Path]:
    artifacts = [json.loads(line) for line in sys.stdin if '"compiler-artifact"' in line]
    files = {it["target"]["name"]: it["filenames"] for it in artifacts if not it["profile"]["test"]}
    return {name: Path(files[name][0]) for name in ("leptos", "rolegate_leptos")}


def messages(case: Path, externs: dict[str, Path]) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = ["rustc", str(case), "--edition=2024", "--crate-type=lib", "--emit=metadata", "--out-dir", folder]
        command += ["--error-format=json", '--cfg=feature="ssr"', "-L", str(externs["leptos"].parent)]
        command += [f"--extern={name}={path}" for name, path in externs.items()]
        environment = {**os.environ, "CARGO_MANIFEST_DIR": folder}
        output = subprocess.run(command, capture_output=True, text=True, env=environment, check=False).stderr
    is_summary = re.compile(r"aborting due to|\d+ warnings? emitted|For more information|Some errors have").match
    return {it["rendered"] for it in map(json.loads, output.splitlines()) if not is_summary(it["message"])}


def faults(case: Path, said: set[str]) -> list[str]:
    expected = re.findall(r"^// (error|warning): (.*)", case.read_text(), re.MULTILINE)
    patterns = [level + ".*" + ".*".join(map(re.escape, parts.split(" ... "))) for level, parts in expected]
    fitting = [{message for message in said if re.match(pattern, message, re.DOTALL)} for pattern in patterns]
    missing = [f"{case}: no {level} says: {parts}" for (level, parts), found in zip(expected, fitting) if not found]
    return missing + [f"{case}: unexpected {message}" for message in said.difference(*fitting)]


def main() -> None:
    externs, cases = libraries(), sorted(CASES.glob("*.rs"))
    found = [fault for case in cases for fault in faults(case, messages(case, externs))]
    if found or not cases:
        sys.exit("\n".join(found) or f"there are no cases in {CASES}")
    print(f"The compiler's messages are as expected for {len(cases)} files.")


if __name__ == "__main__":
    main()
