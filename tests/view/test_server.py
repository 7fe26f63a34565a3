"""Starting and stopping the viewer, and whom it answers. Every request goes to the test's own server."""

import asyncio
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.viewer.server import serving
from transunet_bi.workflows import view


def status(address, path="/", **headers):
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=30)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def test_only_loopback_names_are_answered_on_any_port_and_only_for_their_own_page(first):
    with serving(first.scene, 0) as address:
        assert address.startswith("http://127.0.0.1:")
        for host in ("localhost:8123", "127.0.0.1:8123", "[::1]:8123"):
            assert status(address, "/favicon.ico", Host=host, Origin=f"http://{host}") == 200
        for path in ("/", "/ws"):
            assert status(address, path, Host="viewer.invalid:8123") == 403
            assert status(address, path, Host="localhost.viewer.invalid") == 403
            assert status(address, path, Host="localhost:8123", Origin="http://viewer.invalid") == 403
            assert status(address, path, Host="localhost:8123", Origin="http://localhost:9000") == 403
        port = urlsplit(address).port
        with pytest.raises(bi.InputError, match=f"port={port}: cannot be used"), serving(first.scene, port):
            pass


def test_it_serves_within_a_running_event_loop_and_an_interrupt_frees_its_port(first, written, monkeypatch):
    """As in a cell of a notebook."""
    visits = {}

    def visit_and_interrupt(address):
        visits[address] = status(address)
        raise KeyboardInterrupt

    async def cell():
        with pytest.raises(KeyboardInterrupt):
            bi.view(written.result)

    monkeypatch.setattr(view.webbrowser, "open", visit_and_interrupt)
    asyncio.run(cell())
    ((address, answer),) = visits.items()
    assert answer == 200
    with serving(first.scene, urlsplit(address).port) as again:
        assert again == address


def test_without_bokeh_the_message_says_what_to_install(written, monkeypatch, capsys):
    monkeypatch.setattr(view, "find_spec", lambda name: None)
    assert main(["view", f"result={written.result}"]) == 2
    assert "pip install 'transunet-bi[view]'" in capsys.readouterr().err
