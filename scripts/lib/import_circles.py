"""Usage: import_circles.py SRC_FOLDER...

Fails if the files and folders within any one folder of a Rust crate import each other in a circle. A name counts for
the file that defines it, whichever re-export it came by, and a re-export alone is no import.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

Module = tuple[str, ...]

COMMENT_OR_TEXT = re.compile(r'//[^\n]*|r(#+)".*?"\1|\'\\?"\'|"(?:\\.|[^"\\])*"', re.DOTALL)
USE = re.compile(r"\buse\s+([^;<]+);")
PRIVATE_USE = re.compile(r"^\s*use\s+([^;<]+);", re.MULTILINE)
PATH = re.compile(r"(?<![\w.:])\w+(?:::\w+)*")
TESTS = re.compile(r"^mod tests \{.*", re.DOTALL | re.MULTILINE)


def leaves(tree: str) -> Iterator[tuple[Module, str]]:
    """Each path in a `use`, with the name that it gets."""
    prefixes: list[Module] = [()]
    path: Module = ()
    alias, previous = "", ""
    for token in [*re.findall(r"\w+|[{},*]", tree), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = ()
        elif token in ",}":
            if path:
                whole = prefixes[-1] + (() if path == ("self",) else path)
                yield whole, alias or whole[-1]
            path, alias = (), ""
            if token == "}":
                prefixes.pop()
        elif previous == "as":
            alias = token
        elif token != "as":
            path += (token,)
        previous = token


class Crate:
    def __init__(self, folder: Path) -> None:
        self.sources: dict[Module, str] = {}
        for file in folder.rglob("*.rs"):
            parts = file.relative_to(folder).with_suffix("").parts
            if parts != ("main",) or not (folder / "lib.rs").exists():
                module = parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts
                self.sources[module] = TESTS.sub("", COMMENT_OR_TEXT.sub("", file.read_text()))
        self.imports = {
            module: {name: path for tree in USE.findall(source) for path, name in leaves(tree)}
            for module, source in self.sources.items()
        }

    def home_of(self, path: Module, within: Module) -> Module | None:
        """The module that defines what a path names. None if another crate does."""
        module, first, rest = within, path[0], path[1:]
        if first == "crate":
            module = ()
        elif first == "super":
            module = within[:-1]
        elif (*within, first) in self.sources:
            module = (*within, first)
        elif first != "self":
            return None
        if not rest:
            return module
        if rest[0] == "super" or (*module, rest[0]) in self.sources:
            return self.home_of(rest, module)
        reexport = self.imports[module].get(rest[0])
        return self.home_of(reexport + rest[1:], module) if reexport else module

    def edges(self) -> Iterator[tuple[Module, Module, str]]:
        """Who imports from whom, and what. Each ends in `mod`, which sets a folder's own file beside its children."""
        for module, source in self.sources.items():
            imports = self.imports[module]
            paths = [path for tree in PRIVATE_USE.findall(source) for path, _ in leaves(tree)]
            for words in PATH.findall(USE.sub("", source)):
                first, *rest = words.split("::")
                if rest or first in imports:
                    paths.append(imports.get(first, (first,)) + tuple(rest))
            for path in paths:
                if (home := self.home_of(path, module)) not in (None, module):
                    yield (*module, "mod"), (*(home or ()), "mod"), path[-1]

    def circle(self) -> list[str]:
        """The imports that make up one circle, if there is any."""
        causes: dict[Module, dict[Module, str]] = defaultdict(dict)
        for user, home, name in self.edges():
            depth = next(depth for depth, (a, b) in enumerate(zip(user, home), 1) if a != b)
            causes[user[:depth]][home[:depth]] = f"{'::'.join(user[:-1])} imports {name} from {'::'.join(home[:-1])}"
        try:
            TopologicalSorter(causes).prepare()
        except CycleError as error:
            modules = error.args[1][::-1]
            return [causes[user][home] for user, home in pairwise(modules)]
        return []


def main() -> int:
    circles = {folder: Crate(Path(folder)).circle() for folder in sys.argv[1:]}
    for folder, imports in circles.items():
        if imports:
            print(f"error: {folder} has an import circle:", *imports, sep="\n  ", file=sys.stderr)
    return int(any(circles.values()))


if __name__ == "__main__":
    sys.exit(main())
