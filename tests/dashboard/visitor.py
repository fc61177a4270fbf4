"""Someone at a browser, who finds things by their names on the page."""

import re
from urllib.parse import urlencode

from playwright.sync_api import expect

PATIENCE_MS = 90_000  # nothing here is timed, and the machine may be busy

_FAILED_REQUEST = re.compile(r"Failed to load resource: .*?(\d{3}|ERR_\w+)")


class Visitor:
    def __init__(self, page, url):
        self.page = page
        self.url = url
        self.requested = []
        self.errors = []
        self.expected_refusals = {"404"}  # how the API says that there is no tariff yet, say
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: self.requested.append(request.url.partition("#")[0]))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note)
        page.on("dialog", lambda dialog: dialog.accept())

    def _note(self, message):
        failure = _FAILED_REQUEST.match(message.text)
        from_api = "/v1/" in message.location["url"]
        is_expected = failure and from_api and failure[1] in self.expected_refusals
        if message.type == "error" and not is_expected:
            self.errors.append(f"{message.text} ({message.location['url']})")

    def open(self, token, **route):
        self.page.goto("about:blank")
        self.page.goto(f"{self.url}/#{urlencode({'token': token, **route})}")
        self.wait_until_loaded()

    def wait_until_loaded(self):
        expect(self.page.get_by_role("main")).to_have_attribute("aria-busy", "false")

    def go_to(self, title):
        link = self.page.get_by_role("navigation").get_by_role("link", name=title)
        link.click()
        expect(link).to_have_attribute("aria-current", "page")

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def figure(self, label, within=None):
        """The value that stands by a label."""
        term = (within or self.page).get_by_role("term").get_by_text(label, exact=True)
        return term.locator("xpath=following-sibling::dd[1]")

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return started.value.path().read_bytes()
