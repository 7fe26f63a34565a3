"""One session in Chromium, with the keys and the mouse, through a forwarded port."""

import re
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from itertools import pairwise
from urllib.parse import urlsplit

import numpy as np
import pytest
from benchmarks.browser import DRIVER, Viewer
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.keys import Keys

from transunet_bi.viewer.server import serving

SLICES = {
    "I": ("Inline", "inline"),
    "X": ("Crossline", "crossline"),
    "T": ("Two-way time (ms)", "time"),
    "H": ("Along top", "horizon:top"),
    "W": ("Along well P 1 (planned)", "well:P 1"),
}
TOUR = "IXITIHIWXTXHXWTHTWHWI"
"""From each kind of slice to each other, once."""


@contextmanager
def forwarded(address):
    """The address of another local port that is forwarded to this one, as by `ssh -L`."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as far, suppress(OSError):
                other_end = {self.request: far, far: self.request}
                while True:
                    ready = select.select(list(other_end), [], [])[0][0]
                    if not (data := ready.recv(2**16)):
                        return
                    other_end[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://localhost:{server.server_address[1]}/"
        finally:
            server.shutdown()


def assert_shows(viewer, written, slicer, position):
    """The box and the slider have this position, and the picture is the file's slice there."""
    assert viewer.text_of("position") == str(position)
    assert float(viewer.find(".slider", ".noUi-handle").get_attribute("aria-valuenow")) == position
    picture = np.array(viewer.ask("Array.from(model('slice image').data.image[0])"), float)
    if slicer.startswith("well"):
        left, width = viewer.ask("[model('slice image').data.x[0], model('slice image').data.dw[0]]")
        picture = picture.reshape(len(written.times), -1)
        columns = (25 * np.arange(10) - left) / width * picture.shape[1]
        np.testing.assert_array_equal(picture[:, columns.astype(int)], written.expected("brittleness", "inline", 1412))
    else:
        np.testing.assert_allclose(picture, written.expected("brittleness", slicer, position).ravel(), rtol=1e-5)


def drag_the_slider_to_its_end(viewer):
    handle = viewer.find(".slider", ".noUi-handle")
    track = viewer.find(".slider", ".noUi-base").rect
    way = track["x"] + track["width"] - handle.rect["x"]
    with viewer.changing():
        ActionChains(viewer.driver, duration=0).drag_and_drop_by_offset(handle, round(way), 0).perform()


@pytest.mark.slow
@pytest.mark.skipif(DRIVER is None, reason="chromedriver is not installed")
def test_a_browser_shows_the_slice_that_it_names_whatever_is_done(written, first):
    assert len(set(pairwise(TOUR))) == 20
    starts = {"I": 1412, "X": 2301, "T": 1150, "H": 0, "W": 0}
    with (
        serving(first.scene, 0) as address,
        forwarded(address) as elsewhere,
        Viewer.at(elsewhere, (1000, 720)) as viewer,
    ):
        for letter in TOUR[1:]:
            label, slicer = SLICES[letter]
            viewer.choose("slice", label)
            assert_shows(viewer, written, slicer, starts[letter])

        viewer.type_in("position", Keys.DELETE)
        reading = viewer.click(2306, 1150)
        assert reading.startswith("Inline 1412, crossline 2306, 1150 ms")
        value = float(re.search("<b>(.*)</b>", reading)[1])
        assert value == pytest.approx(written.cube("brittleness")[1, 6, 75], rel=1e-4)
        assert_shows(viewer, written, "inline", 1412)

        drag_the_slider_to_its_end(viewer)
        viewer.go_to(99)
        assert_shows(viewer, written, "inline", 1410)
        drag_the_slider_to_its_end(viewer)
        assert_shows(viewer, written, "inline", 1424)

        with viewer.changing():
            viewer.type_in("high", "3.25", Keys.TAB)
        with viewer.changing():
            wheel = ScrollOrigin.from_viewport(*viewer.pixel(2305, 1150))
            ActionChains(viewer.driver).scroll_from_origin(wheel, 0, -200).perform()
        on_screen = "[model('slice').y_range.start, model('slice').y_range.end, model('slice colours').high]"
        base, top, high = viewer.ask(on_screen)
        assert 1000 < top < base < 1300 and high == 3.25

        viewer.driver.refresh()
        viewer.wait_for_picture()
        assert_shows(viewer, written, "inline", 1424)
        assert viewer.ask(on_screen) == pytest.approx([base, top, high])
        assert viewer.ask("model('reading').text").startswith("Inline 1424, crossline 2306, 1150 ms")
        loaded = viewer.ask("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert loaded and all(name.startswith(elsewhere) for name in loaded)
        assert [entry for entry in viewer.driver.get_log("browser") if entry["level"] == "SEVERE"] == []
