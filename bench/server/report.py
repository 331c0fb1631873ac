"""Markdown tables that count the targets they miss."""

from collections.abc import Callable


def duration(seconds: float) -> str:
    if seconds < 0.001:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB"


class Table:
    def __init__(self, title: str, note: str, columns: list[str]) -> None:
        self.missed = 0
        self._lines = [f"### {title}", "", note, ""]
        self.add(*columns)
        self.add(*["---"] * len(columns))

    def add(self, *cells: str) -> None:
        self._lines.append(f"| {' | '.join(cells)} |")

    def verdict(self, target: str, holds: bool) -> str:
        self.missed += not holds
        return f"{target}: {'holds' if holds else '**missed**'}"

    def __str__(self) -> str:
        return "\n".join(self._lines)


class Comparison(Table):
    """The same things at two sizes."""

    def __init__(self, title: str, note: str, smaller: object, larger: object) -> None:
        super().__init__(title, note, ["", str(smaller), str(larger), "Ratio", "Target"])

    def compare(
        self, name: str, smaller: float, larger: float, limit: int | None, show: Callable[[float], str] = duration
    ) -> None:
        ratio = larger / smaller
        target = self.verdict(f"at most {limit}x", ratio <= limit) if limit else "reported"
        self.add(name, show(smaller), show(larger), f"{ratio:.1f}x", target)
