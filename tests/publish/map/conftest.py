import shutil
from contextlib import contextmanager

import pytest

from tests.serving import serving


class MapPage:
    """The map in a browser. Each action waits until the page has finished drawing."""

    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        return self

    def ask(self, script, argument=None):
        """The script sees all that the page's modules export."""
        wrapped = """async ([script, argument]) => {
            const names = Object.keys(JSON.parse(document.querySelector("[type=importmap]").textContent).imports);
            const scope = Object.assign({}, ...await Promise.all(names.map((name) => import(name))));
            const found = new Function(...Object.keys(scope), `return (${script})`)(...Object.values(scope));
            return typeof found === "function" ? found(argument) : found;
        }"""
        return self.page.evaluate(wrapped, [script, argument])

    def text(self, selector):
        return self.page.locator(selector).first.inner_text().replace("\u00a0", " ")

    def click(self, selector):
        self.page.locator(selector).first.click()
        return self.settle()

    def go_to(self, typed):
        self.page.fill("#go-to-text", typed)
        self.page.press("#go-to-text", "Enter")
        return self.settle()

    def pixel_of(self, lon, lat):
        """In the window."""
        script = """([lon, lat]) => {
            const [point, box] = [map.latLngToContainerPoint([lat, lon]), map.getContainer().getBoundingClientRect()];
            return [point.x + box.left, point.y + box.top];
        }"""
        return self.ask(script, [float(lon), float(lat)])

    def click_at(self, lon, lat):
        self.page.mouse.click(*self.pixel_of(lon, lat))
        return self.settle()

    def colour_at(self, lon, lat):
        """What is drawn at a place, as `#rrggbb`, or None where nothing is."""
        script = """([x, y]) => {
            const box = painter.canvas.getBoundingClientRect();
            return [...painter.canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data];
        }"""
        *colour, alpha = self.ask(script, self.pixel_of(lon, lat))
        return "#{:02x}{:02x}{:02x}".format(*colour) if alpha else None

    def is_in_sight(self, selector):
        """Whether all of an element is in the window."""
        box, window = self.page.locator(selector).first.bounding_box(), self.page.viewport_size
        return all(0 <= box[start] <= window[size] - box[size] + 1 for start, size in (("x", "width"), ("y", "height")))

    def download(self, form, **choices):
        for name, value in choices.items():
            self.page.select_option(f"{form} .downloads [name={name}]", value)
        with self.page.expect_download() as download:
            self.page.click(f"{form} .downloads .action")
        self.settle()
        return download.value

    def chart_range(self):
        return self.ask("[chart.from, chart.to]")

    def centre(self):
        return self.ask("[map.getCenter().lng, map.getCenter().lat]")


@pytest.fixture(scope="session")
def service(sample):
    """The address at which the sample is served."""
    with serving(sample.folder) as base:
        yield base


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (launched := playwright.chromium.launch(executable_path=program))
        launched.close()


@pytest.fixture(scope="module")
def opened(browser):
    """Open a results folder's map, or a served one. Any other request is refused, and an error fails the test."""

    @contextmanager
    def open_map(where, query="", *, errors=False, small=False, also=()):
        is_served = isinstance(where, str)
        url = f"{where}/map" if is_served else (where.folder / "map.html").resolve().as_uri()
        width, height = (390, 720) if small else (1366, 768)
        with browser.new_context(viewport={"width": width, "height": height}, has_touch=small) as context:
            context.set_default_timeout(30_000)
            shown = MapPage(page := context.new_page())
            page.on("console", lambda message: message.type == "error" and shown.errors.append(message.text))
            page.on("pageerror", lambda error: shown.errors.append(error.stack))
            page.on("dialog", lambda dialog: (shown.errors.append(f"dialog: {dialog.message}"), dialog.dismiss()))
            page.on("request", lambda request: shown.requests.append(request.url))
            own = (f"{where}/" if is_served else url, "blob:", "data:", *also)
            context.route(lambda address: not address.startswith(own), lambda route: route.abort())
            page.goto(url + query)
            yield shown.settle()
            assert errors or not shown.errors
            assert errors or all(address.startswith(own) for address in shown.requests)

    return open_map
