"""Drives `view` in headless Chromium, with the keys and the mouse."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

DRIVER = shutil.which("chromedriver")
"""The path of chromedriver, or None where it is not installed."""

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
)
"""Chromium with no window, and with no connections of its own."""

_FIND = """
const find = (root, selector) => root.querySelector(selector) ??
  [...root.querySelectorAll("*")].map(x => x.shadowRoot && find(x.shadowRoot, selector)).find(x => x);
return [...arguments].reduce((root, selector) => root && find(root.shadowRoot ?? root, selector), document);
"""
"""JavaScript that follows CSS selectors into the shadow roots in which Bokeh hides its widgets."""

_MODEL = "const model = name => window.Bokeh?.documents[0]?.get_model_by_name(name);"
"""JavaScript that defines `model(name)`, the Bokeh model of that name."""


class Viewer:
    """The viewer's page, open in a browser."""

    def __init__(self, driver: webdriver.Chrome) -> None:
        self.driver = driver

    @classmethod
    @contextmanager
    def open(cls, command: str, *options: str) -> Iterator["Viewer"]:
        """Start `view` with these options, and a browser on its page. Both end with the context."""
        arguments = [command, "view", "browser=false", *options]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                (address,) = re.findall(r"http://\S+", server.stdout.readline())
                with cls.at(address) as viewer:
                    yield viewer
            finally:
                server.terminate()

    @classmethod
    @contextmanager
    def at(cls, address: str, window: tuple[int, int] = (1400, 850)) -> Iterator["Viewer"]:
        """Start a browser on a page that is being served, in a window of this many pixels. It ends with the context."""
        flags = webdriver.ChromeOptions()
        flags.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        for flag in (*_FLAGS, f"--window-size={window[0]},{window[1]}"):
            flags.add_argument(flag)
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium has no sandbox for root, as in a container
            flags.add_argument("--no-sandbox")
        with webdriver.Chrome(flags, Service(DRIVER)) as driver:
            driver.get(address)
            viewer = cls(driver)
            viewer.wait_for_picture()
            yield viewer

    def wait_for_picture(self) -> None:
        """Wait until a page that is loading has drawn its slice."""
        self.wait(lambda: self.ask("Bokeh.documents[0].is_idle && model('slice image').data.image.length"))

    def ask(self, expression: str) -> Any:
        """The value of a JavaScript expression, in which `model(name)` may be used."""
        return self.driver.execute_script(f"{_MODEL} return model('slice') && ({expression})")

    def wait(self, condition: Callable[[], object]) -> None:
        """Wait up to a minute until the condition is true."""
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def find(self, *selectors: str) -> Any:
        """The element that these CSS selectors lead to, each within the one before."""
        return self.driver.execute_script(_FIND, *selectors)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Leave the context only once the view has changed, and has been drawn. The address is the last to change."""
        before = self.driver.current_url
        yield
        self.wait(lambda: self.driver.current_url != before)
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def text_of(self, box: str) -> str:
        """What a box has in it: `position`, `low` or `high`."""
        return self.find(f".{box}", "input").get_property("value")

    def type_in(self, box: str, *keys: str) -> None:
        """Type over all that a box has in it."""
        self.find(f".{box}", "input").send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)

    def go_to(self, position: float) -> None:
        """Type an inline, a crossline or a time, and wait for its picture."""
        with self.changing():
            self.type_in("position", str(position), Keys.TAB)

    def choose(self, control: str, label: str) -> None:
        """Pick an entry of a drop-down list, and wait for its picture."""
        with self.changing():
            Select(self.find(f".choose-{control}", "select")).select_by_visible_text(label)

    def pixel(self, x: float, y: float) -> tuple[int, int]:
        """The place in the window of these values of the picture's axes."""
        left, top = self.ask(
            f"(view => [view.canvas_view.el.getBoundingClientRect().left + view.frame.x_scale.compute({x}),"
            f" view.canvas_view.el.getBoundingClientRect().top + view.frame.y_scale.compute({y})])"
            "(Bokeh.index.get_one(model('slice')))"
        )
        return round(left), round(top)

    def click(self, x: float, y: float) -> str:
        """Click at these values of the picture's axes. Gives the reading that the page then shows."""
        mouse = webdriver.ActionChains(self.driver, duration=0)
        mouse.w3c_actions.pointer_action.move_to_location(*self.pixel(x, y)).click()
        with self.changing():
            mouse.perform()
        return self.ask("model('reading').text")
