"""The running monitor's web server."""

from aiohttp import web

from edge.display.actions import Actions
from edge.display.feed import Feed
from edge.display.hosting import Host, new_app
from edge.display.reading import Reading
from edge.display.requests import reply
from edge.monitor.config import Config
from edge.monitor.store.case import Case
from edge.monitor.supervisor import Monitor


class _RecordedCases:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def listing(self) -> list[dict[str, str | None]]:
        return [{"id": folder.name, "name": None} for folder in self._monitor.folder.case_folders()]

    def find(self, case_id: str | None) -> Case | None:
        journal = self._monitor.case.journal
        if case_id in (None, journal.id):
            return journal
        folders = self._monitor.folder.case_folders()
        return next((Case(folder) for folder in folders if folder.name == case_id), None)


class DisplayServer:
    """Serves at `url` until it is closed. Raises `InputError` if it cannot, or may not, listen."""

    def __init__(self, monitor: Monitor, config: Config) -> None:
        self._feed = Feed(monitor)
        app = new_app()
        app.router.add_get("/api/status", self._status)
        app.router.add_get("/api/stream", self._feed.stream)
        Reading(app, _RecordedCases(monitor), config)
        Actions(app, monitor)
        try:
            self._host = Host(app, config)
        except BaseException:
            self._feed.close()
            raise
        self.url = self._host.url

    async def _status(self, request: web.Request) -> web.Response:
        return reply(self._feed.status())

    def close(self) -> None:
        self._host.close()
        self._feed.close()
