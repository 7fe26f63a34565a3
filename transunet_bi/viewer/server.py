"""Serving the page. Bokeh's scripts come from this server too, so it needs no network."""

import asyncio
import webbrowser

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets

from transunet_bi.errors import InputError
from transunet_bi.viewer.page import Page
from transunet_bi.viewer.scene import Scene

_ADDRESS = "127.0.0.1"


async def serve(scene: Scene, title: str, port: int, browser: bool) -> None:
    """Until it is cancelled."""
    try:
        sockets = bind_sockets(port, _ADDRESS)
    except OSError as error:
        raise InputError(f"port={port}", f"cannot be used ({error.strerror}). Choose another, or 0 for any.") from None
    port = sockets[0].getsockname()[1]
    settings.resources.set_value("server")

    def open_page(document: Document) -> None:
        Page(scene, title, document)

    origins = [f"{host}:{port}" for host in (_ADDRESS, "localhost")]
    application = BokehTornado({"/": Application(FunctionHandler(open_page))}, extra_websocket_origins=origins)
    http = HTTPServer(application)
    http.add_sockets(sockets)
    server = BaseServer(IOLoop.current(), application, http)
    server.start()
    print(f"Open http://{origins[0]}/ to see {title}. Ctrl-C stops it.", flush=True)
    try:
        if browser:
            await asyncio.to_thread(webbrowser.open, f"http://{origins[0]}/")
        await asyncio.Event().wait()
    finally:
        server.stop()
