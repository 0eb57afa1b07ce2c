"""The tuner's HTTP server, and its guards."""

from __future__ import annotations

import asyncio
import json
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from aiohttp import web

from ..compiler.base.faults import InputError
from ..formats.tuner.page import tuner_page
from .bench import Json
from .session import BadRequest, Session

HOST = "127.0.0.1"
REQUEST_BYTES = 2**18  # the largest request that is read
_ACTIONS = ("state", "design", "drawing", "cause", "fit", "optimize", "stop", "save", "touchstone")
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    """The tuner's web server.

    It runs in a thread of its own. A second thread does the session's work, one request at a time.
    """

    def __init__(self, session: Session, port: int) -> None:
        self._session = session
        self._token = secrets.token_urlsafe(24)
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError.about(
                f"cannot listen on port {port}: {error}", "choose another, or none"
            ) from None
        port = listener.getsockname()[1]
        self.url = f"http://{HOST}:{port}/?token={self._token}"
        self._hosts = (f"{HOST}:{port}", f"localhost:{port}")
        self._worker = ThreadPoolExecutor(1)
        self._designs = 0

        app = web.Application(middlewares=[self._guard], client_max_size=REQUEST_BYTES)
        app.add_routes([web.get("/", self._page), web.get("/live", self._live)])
        app.add_routes([web.post(f"/{name}", self._act) for name in _ACTIONS])
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(listener), self._loop).result()

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    async def _stop(self) -> None:
        await self._runner.cleanup()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """The token keeps out other users of this machine, and Host and Origin keep out other sites
        in the browser.
        """
        host = request.headers.get("Host")
        origin = request.headers.get("Origin")
        token = request.headers.get("X-Token") or request.query.get("token", "")
        if host not in self._hosts or origin not in (None, f"http://{host}"):
            raise web.HTTPForbidden(text="This server answers only its own page.")
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            raise web.HTTPForbidden(
                text="Open the whole address that `pbtl tune` printed, with its token."
            )
        if (request.content_length or 0) > REQUEST_BYTES:
            raise web.HTTPRequestEntityTooLarge(REQUEST_BYTES, request.content_length or 0)
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    async def _page(self, request: web.Request) -> web.Response:
        page, policy = tuner_page()
        return web.Response(
            text=page, content_type="text/html", headers={"Content-Security-Policy": policy}
        )

    async def _answer(self, name: str, text: str | bytes) -> Json:
        try:
            body = json.loads(text)
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict):
            raise BadRequest("The body must be a JSON object.")
        self._designs += name == "design"
        number = self._designs

        def work() -> Json:
            if name == "design" and number != self._designs:
                return {"stale": True}
            try:
                return dict(getattr(self._session, name)(body))
            except InputError as error:
                return {"fault": str(error)}
            except OverflowError:
                raise BadRequest("A number is too large.") from None

        return await self._loop.run_in_executor(self._worker, work)

    async def _act(self, request: web.Request) -> web.Response:
        try:
            return web.json_response(await self._answer(request.path[1:], await request.read()))
        except BadRequest as error:
            raise web.HTTPBadRequest(text=str(error)) from None

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        """Designs as the sliders move.

        A socket spares each of them the browser's cost of a request.
        """
        live = web.WebSocketResponse(max_msg_size=REQUEST_BYTES, compress=False, timeout=0.5)
        await live.prepare(request)
        with suppress(BadRequest, ConnectionError):
            async for message in live:
                await live.send_json(
                    await self._answer(
                        "design", message.data if isinstance(message.data, str) else ""
                    )
                )
        return live

    def wait(self) -> None:
        # In short waits, since a long one cannot be interrupted on every system.
        while self._thread.is_alive():
            self._thread.join(0.2)

    def close(self) -> None:
        if self._thread.is_alive():
            asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._worker.shutdown(cancel_futures=True)
            self._loop.close()
            self._session.close()
