"""One way to drive a page in Chromium and in Firefox.

Playwright drives Chromium. It needs a Firefox of its own, so the system's is driven over
WebDriver BiDi. Neither browser may use the network.
"""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
import websocket
from playwright.sync_api import sync_playwright

DESK, PHONE = 1280, 360
HEIGHT = 800

_PATIENCE = 120  # seconds
_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_FIREFOX_SETTINGS = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.normandy.enabled": False,
    "browser.newtabpage.enabled": False,
    "browser.startup.page": 0,
    "dom.ipc.processPrelaunch.enabled": False,
}
_WEBDRIVER_KEYS = {"Enter": "\ue007", "ArrowDown": "\ue015", "ArrowUp": "\ue013"}
_SETTLED = """async () => {
    do await new Promise(requestAnimationFrame); while (document.body.ariaBusy === "true");
}"""
_CENTRE = """(selector) => {
    const node = document.querySelector(selector);
    node.scrollIntoView({ block: "center", inline: "center" });
    const [box] = node.getClientRects();
    return [Math.round(box.x + box.width / 2), Math.round(box.y + box.height / 2)];
}"""


class Page:
    """What a test does with a page. Clicks and keys are real input, and wait for their effect."""

    def __init__(self):
        self.trouble = []
        """Errors, log lines, dialogs and requests, of which a report must cause none."""

    def texts(self, selector):
        every = "s => [...document.querySelectorAll(s)].map((node) => node.textContent.trim())"
        return self.run(every, selector)

    def text(self, selector):
        return self.run("s => document.querySelector(s).innerText", selector)

    def visible(self, selector):
        count = "s => [...document.querySelectorAll(s)].filter((n) => n.checkVisibility()).length"
        return self.run(count, selector)

    def table(self, name):
        """The rows of a table, also those out of view, by heading."""
        read = """name => [...document.querySelector(`[aria-label="${name}"] table`).rows]
            .map((row) => [...row.cells].map((cell) => cell.textContent.trim()))"""
        header, *body = self.run(read, name)
        return [dict(zip(header, row, strict=True)) for row in body]

    def click(self, selector):
        self._click(*self.run(_CENTRE, selector))
        self.run(_SETTLED)

    def press(self, *keys):
        self._press(keys)
        self.run(_SETTLED)

    def fill(self, selector, text):
        self.run("s => { const n = document.querySelector(s); n.value = ''; n.focus(); }", selector)
        self.press(*text)

    def find(self, text):
        self.fill("header input", text)
        self.press("Enter")

    def choose(self, selector, place):
        pick = """([selector, place]) => {
            const menu = document.querySelector(selector);
            menu.selectedIndex = place;
            menu.dispatchEvent(new Event("change"));
        }"""
        self.run(pick, [selector, place])
        self.run(_SETTLED)

    def back(self):
        self.run("() => new Promise((done) => { onhashchange = () => done(); history.back(); })")
        self.run(_SETTLED)

    def visit(self, address):
        self._go("about:blank")
        self._go(address)
        self.run(_SETTLED)

    def reload(self):
        self.visit(self.run("() => location.href"))


class ChromiumPage(Page):
    def __init__(self, page):
        super().__init__()
        self.playwright, self._go, self._click = page, page.goto, page.mouse.click
        page.set_default_timeout(1000 * _PATIENCE)
        page.on("pageerror", self.trouble.append)
        page.on("console", self.trouble.append)
        page.on("dialog", lambda dialog: (self.trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", self._note_request)

    def _note_request(self, request):
        if not (request.url.startswith("data:") or request.is_navigation_request()):
            self.trouble.append(request.url)

    def run(self, function, argument=None):
        return self.playwright.evaluate(function, argument)

    def _press(self, keys):
        for key in keys:
            (self.playwright.keyboard.press if key[1:] else self.playwright.keyboard.type)(key)

    def resize(self, width):
        self.playwright.set_viewport_size({"width": width, "height": HEIGHT})


class FirefoxPage(Page):
    def __init__(self, socket):
        super().__init__()
        self._socket, self._sent = socket, 0
        self._send("session.new", capabilities={})
        events = ["log.entryAdded", "browsingContext.userPromptOpened"]
        self._context = self._send("browsingContext.create", type="tab")["context"]
        self._send("session.subscribe", events=events, contexts=[self._context])

    def _send(self, method, **params):
        self._sent += 1
        self._socket.send(json.dumps({"id": self._sent, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv()))["type"] == "event":
            self.trouble.append(message["params"])
        assert message["type"] == "success", message
        return message["result"]

    def run(self, function, argument=None):
        call = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        target = {"context": self._context}
        found = self._send("script.evaluate", expression=call, target=target, awaitPromise=True)
        assert found["type"] == "success", found["exceptionDetails"]["text"]
        return json.loads(found["result"]["value"])

    def _act(self, kind, steps):
        source = {"type": kind, "id": kind, "actions": steps}
        self._send("input.performActions", context=self._context, actions=[source])

    def _go(self, address):
        self._send("browsingContext.navigate", context=self._context, url=address, wait="complete")

    def _click(self, x, y):
        presses = ({"type": step, "button": 0} for step in ("pointerDown", "pointerUp"))
        self._act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *presses])

    def _press(self, keys):
        values = (_WEBDRIVER_KEYS.get(key, key) for key in keys)
        self._act("key", [{"type": t, "value": v} for v in values for t in ("keyDown", "keyUp")])

    def resize(self, width):
        size = {"width": width, "height": HEIGHT}
        self._send("browsingContext.setViewport", context=self._context, viewport=size)


def _program(*names):
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"There is no {names[0]} on PATH.")
    return path


@contextmanager
def chromium():
    path = _program("chromium", "chromium-browser", "google-chrome")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS) as browser,
    ):
        yield ChromiumPage(browser.new_context(offline=True).new_page())


@contextmanager
def firefox(profile):
    """`profile` is an empty folder."""
    path, log = _program("firefox", "firefox-esr"), profile / "log"
    settings = (f"user_pref({json.dumps(pair)[1:-1]});" for pair in _FIREFOX_SETTINGS.items())
    (profile / "user.js").write_text("\n".join(settings))
    command = [path, "--headless", "--no-remote", "--remote-debugging-port=0", "--profile", profile]
    with (
        log.open("wb") as file,
        subprocess.Popen(
            command, stdout=file, stderr=file, env=os.environ | {"HOME": profile}
        ) as process,
    ):
        try:
            deadline = time.monotonic() + _PATIENCE
            while not (address := re.search(r"listening on (ws://\S+)\s", log.read_text())):
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, "Firefox did not start."
                time.sleep(0.1)
            socket = websocket.create_connection(
                f"{address[1]}/session", _PATIENCE, suppress_origin=True, http_no_proxy=["*"]
            )
            try:
                yield FirefoxPage(socket)
            finally:
                socket.shutdown()
        finally:
            process.terminate()
