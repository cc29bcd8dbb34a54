"""Messages and progress, on standard error."""

from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")

console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def progress(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    """A bar on a terminal, and one line elsewhere."""
    if not console.is_terminal:
        console.print(f"{description} ...")
        return items
    return track(items, description, total, console=console)
