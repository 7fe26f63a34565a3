"""Serving the page on loopback. Bokeh's scripts come from this server too, so it needs no network."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from socket import socket
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler

from transunet_bi.errors import InputError
from transunet_bi.viewer.address import view_from
from transunet_bi.viewer.page import Page
from transunet_bi.viewer.scene import Scene
from transunet_bi.viewer.slicers import slicers_of
from transunet_bi.viewer.view import View

_ADDRESS = "127.0.0.1"
"""The only address that is listened on."""
_LOOPBACK_NAMES = (_ADDRESS, "localhost", "[::1]")
"""The names by which a browser may ask for the page. `ssh -L` listens on all three."""
_POLL_SECONDS = 0.1
"""How often the server looks whether it should stop."""


class _LoopbackOnly(BokehTornado):
    """Answers only a browser that asks by a loopback name, for itself or for a page that came from that same place.

    The port may be any, as it is after forwarding. Another name means that a web site has pointed its own at this
    machine (DNS rebinding), and another origin that some other page is asking.
    """

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate:
        own_origin = f"http://{request.host}".lower()
        origin = request.headers.get("Origin", own_origin).lower()
        if request.host_name in _LOOPBACK_NAMES and origin == own_origin:
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})


@contextmanager
def serving(scene: Scene, port: int) -> Iterator[str]:
    """Serve the page within this context, which gives its address. A port of 0 takes any that is free.

    The server has a thread and an event loop of its own, since the caller's thread may run one already, as in Jupyter.
    """
    application = _application(scene)
    try:
        sockets = bind_sockets(port, _ADDRESS)
    except OSError as error:
        raise InputError(f"port={port}", f"cannot be used ({error.strerror}). Choose another, or 0 for any.") from None
    address = f"http://{_ADDRESS}:{sockets[0].getsockname()[1]}/"
    stop = threading.Event()
    with ThreadPoolExecutor(1, "viewer") as thread:
        server = thread.submit(asyncio.run, _serve(application, sockets, stop))
        try:
            yield address
        finally:
            stop.set()
            server.result()


def _application(scene: Scene) -> BokehTornado:
    """The web application, which makes a `Page` for each tab from the query of its address."""
    first = View.first(scene, slicers_of(scene))
    Page(first, Document())  # a result that cannot be drawn is refused now, and not by an empty page

    def open_page(document: Document) -> None:
        arguments = document.session_context.request.arguments
        query = {key: [value.decode(errors="replace") for value in values] for key, values in arguments.items()}
        Page(first, document).apply(lambda view: view_from(query, view))

    settings.resources.set_value("server")
    origins = [f"{name}:*" for name in _LOOPBACK_NAMES]
    return _LoopbackOnly({"/": Application(FunctionHandler(open_page))}, extra_websocket_origins=origins)


async def _serve(application: BokehTornado, sockets: list[socket], stop: threading.Event) -> None:
    """Answer on these sockets until `stop` is set, and then close them."""
    http = HTTPServer(application)
    http.add_sockets(sockets)
    server = BaseServer(IOLoop.current(), application, http)
    server.start()
    while not stop.is_set():
        await asyncio.sleep(_POLL_SECONDS)
    server.stop()
    await http.close_all_connections()
