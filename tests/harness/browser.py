"""Headless Chromium, used as a person would use it."""

import json
import os
import shutil

from selenium import webdriver
from selenium.common.exceptions import (
    ElementClickInterceptedException,
    StaleElementReferenceException,
)
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from harness.waiting import wait_until

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
]
# The page's polls fall due by this clock. Its deadlines go by others, and stay as long as they are.
QUICK_POLLS = "{const real = performance.now.bind(performance); performance.now = () => 5 * real()}"
DESKTOP, PHONE = (1280, 900), (360, 740)


def patiently(condition, what):
    return wait_until(condition, what, timeout_s=90, every_s=0.1)


class Browser:
    """Its profile and its downloads are in `folder`."""

    def __init__(self, folder):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in [*FLAGS, f"--user-data-dir={folder / 'profile'}"]:
            options.add_argument(flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium refuses root otherwise.
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        # A simulated pack must answer within milliseconds, and a browser can wait.
        service = Service(shutil.which("nice"))
        service.command_line_args = lambda: ["chromedriver", f"--port={service.port}"]
        self.driver = webdriver.Chrome(service=service, options=options)
        self.command("Page.addScriptToEvaluateOnNewDocument", source=QUICK_POLLS)
        self.downloads = folder / "downloads"
        self.command(
            "Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.downloads)
        )

    def close(self):
        self.driver.quit()

    def command(self, name, **parameters):
        return self.driver.execute_cdp_cmd(name, parameters)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def open(self, url, size=DESKTOP, language="en-GB", scheme="light", scale=1):
        """As a first visit: nothing is kept from an earlier one."""
        self.driver.get("about:blank")
        self.errors(), self.requests()
        self.command("Network.clearBrowserCookies")
        origin = "/".join(url.split("/")[:3])
        self.command("Storage.clearDataForOrigin", origin=origin, storageTypes="local_storage")
        self.command(
            "Emulation.setDeviceMetricsOverride",
            width=size[0],
            height=size[1],
            deviceScaleFactor=scale,
            mobile=size == PHONE,
        )
        agent = self.run("return navigator.userAgent")
        self.command("Emulation.setUserAgentOverride", userAgent=agent, acceptLanguage=language)
        self.command(
            "Emulation.setEmulatedMedia",
            features=[{"name": "prefers-color-scheme", "value": scheme}],
        )
        self.driver.get(url)

    def go(self, fragment):
        self.run("location.hash = arguments[0]", fragment)

    def alter_answers(self, path, script):
        """For what is slow to simulate. `script` changes the daemon's `answer`."""
        self.run(
            f"""const real = fetch;
            window.fetch = async (address, options) => {{
              const answer = await (await real(address, options)).json();
              if (address === 'api/v1/{path}') {{ {script} }}
              return new Response(JSON.stringify(answer));
            }};"""
        )

    def texts(self, selector):
        """Of each element that matches, with its spaces made plain."""
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.innerText)"
        return [" ".join((text or "").split()) for text in self.run(script, selector)]

    def wait_for(self, selector, words=""):
        """Returns the text of the first such element that holds `words`."""
        try:
            return patiently(
                lambda: [text for text in self.texts(selector) if words in text],
                f'"{selector}" shows "{words}"',
            )[0]
        except AssertionError as failure:
            raise AssertionError(f"{failure}\n{self.texts('body')}\n{self.errors()}") from None

    def wait_until_gone(self, selector):
        patiently(lambda: not self.texts(selector), f'"{selector}" has gone')

    def find(self, selector):
        self.wait_for(selector)
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, selector):
        def clicked():
            try:
                element = self.find(selector)
                self.run("arguments[0].scrollIntoView({block: 'center'})", element)
                element.click()
            except (ElementClickInterceptedException, StaleElementReferenceException):
                return False  # A reading has just moved it.
            return True

        patiently(clicked, f'"{selector}" takes a click')

    def type(self, selector, text):
        """Over what the field holds."""
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text)

    def choose(self, selector, value):
        Select(self.find(selector)).select_by_value(value)

    def overflow_px(self):
        """How far the page scrolls sideways."""
        root = "document.documentElement"
        return self.run(f"return {root}.scrollWidth - {root}.clientWidth")

    def errors(self):
        """The console's errors and warnings since the last call."""
        entries = self.driver.get_log("browser")
        return [entry["message"] for entry in entries if entry["level"] in ("SEVERE", "WARNING")]

    def requests(self):
        """The addresses asked for since the last call."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]
