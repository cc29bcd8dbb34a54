"""Serves stored cases in the monitor's page. Nothing is live, and nothing can be changed."""

from collections.abc import Sequence
from dataclasses import replace

from aiohttp import web

from edge import __version__
from edge.display.hosting import Host, new_app
from edge.display.reading import Reading
from edge.display.requests import reply
from edge.monitor.config import Config
from edge.monitor.store.case import Case


class _GivenCases:
    """Cases from different folders may share an id, so they go by their place in the list."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = {str(number): case for number, case in enumerate(cases, 1)}

    def listing(self) -> list[dict[str, str | None]]:
        return [
            {"id": number, "name": case.facts().get("name", case.id)}
            for number, case in self._cases.items()
        ]

    def find(self, case_id: str | None) -> Case | None:
        return self._cases.get(case_id or "1")


async def _status(request: web.Request) -> web.Response:
    return reply({"version": __version__, "review": True})


class ReviewServer:
    """Serves at `url` until it is closed. Raises `InputError` if it cannot, or may not, listen."""

    def __init__(self, cases: Sequence[Case], config: Config) -> None:
        app = new_app()
        app.router.add_get("/api/status", _status)
        Reading(app, _GivenCases(cases), replace(config, bed=None))
        self._host = Host(app, config)
        self.url = self._host.url

    def close(self) -> None:
        self._host.close()
