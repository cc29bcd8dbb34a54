"""The web server, on a thread of its own."""

import asyncio
from threading import Thread

from aiohttp import web

from edge.errors import InputError
from edge.monitor.config import Config
from edge.monitor.supervisor import Monitor


class DisplayServer:
    def __init__(self, monitor: Monitor, config: Config) -> None:
        self._monitor = monitor
        host, _, port = config.listen.rpartition(":")
        app = web.Application()
        app.add_routes([web.get("/api/status", self._status)])
        self._loop = asyncio.new_event_loop()
        self._runner = web.AppRunner(app)
        self._loop.run_until_complete(self._runner.setup())
        try:
            self._loop.run_until_complete(web.TCPSite(self._runner, host, int(port)).start())
        except OSError as error:
            raise InputError(f"Cannot listen on {config.listen}: {error.strerror}.") from error
        self.url = f"http://{host}:{self._runner.addresses[0][1]}/"
        self._thread = Thread(target=self._loop.run_forever, name="display", daemon=True)
        self._thread.start()

    async def _status(self, request: web.Request) -> web.Response:
        return web.json_response(self._monitor.status())

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
