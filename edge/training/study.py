"""What every model's `train` and `evaluate` take and give."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

from edge.analysis.records import rounded

T = TypeVar("T")


class Progress(Protocol):
    def __call__(self, items: Iterable[T], total: int, description: str) -> Iterable[T]: ...


def no_progress(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    return items


@dataclass(frozen=True)
class Study:
    """`data` is where the recordings are. `cache` keeps features between runs, if it is given."""

    data: Path
    seed: int = 0
    n_jobs: int = -1
    cache: Path | None = None
    progress: Progress = no_progress

    def map(
        self,
        work: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        description: str,
        cached: bool = False,
    ) -> list[T]:
        """`work(*each)` in order, on whichever joblib backend is active.

        A `cached` result is reused until its arguments, the files they name or the code change.
        """
        from edge.training.cache import Cache  # needs joblib, which `explain` does without

        if not cached or self.cache is None:
            return list(self._run(work, arguments, description))
        cache = Cache(self.cache, work)
        paths = [cache.path(each) for each in arguments]
        results: dict[Path, T] = {}
        for path in paths:
            with suppress(KeyError):
                results[path] = cache.load(path)
        missing = {p: each for p, each in zip(paths, arguments, strict=True) if p not in results}
        computed = self._run(work, list(missing.values()), description)
        for path, result in zip(missing, computed, strict=True):
            cache.store(path, result)
            results[path] = result
        return [results[path] for path in paths]

    def _run(
        self, work: Callable[..., T], arguments: Sequence[tuple[Any, ...]], description: str
    ) -> Iterable[T]:
        from joblib import Parallel, delayed

        if not arguments:
            return []
        results = Parallel(self.n_jobs, return_as="generator")(
            delayed(work)(*each) for each in arguments
        )
        return self.progress(results, len(arguments), description)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """`draw` fills a Matplotlib figure. Only the HTML report calls it."""

    title: str
    draw: Callable[[Any], None]


@dataclass(frozen=True)
class Findings:
    """An evaluation: `tables` and `plots` for people, and `figures` as JSON for programs."""

    title: str
    tables: Sequence[Table]
    figures: dict[str, Any]
    plots: Sequence[Plot] = field(default_factory=list)


def number_text(value: float | None, digits: int = 3) -> str:
    """For a table's cell. What is unknown becomes a dash."""
    return "-" if rounded(value, digits) is None else f"{value:.{digits}f}"


def interval_text(value: float | None, interval: Sequence[float | None]) -> str:
    if rounded(value, 3) is None:
        return "-"
    return f"{number_text(value)} ({'-'.join(map(number_text, interval))})"
