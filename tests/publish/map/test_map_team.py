"""The map as a team has it: behind a proxy, with tiles of their own, on results that change, and in Firefox."""

import base64
import io
import math
import shutil
import sqlite3
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
import shapely
from PIL import Image

from geo_integrity import InputError, assess, check, plan
from tests.inspected import listing
from tests.scenes import write_project
from tests.serving import client_of, serving

HOUSES = [(shapely.box(x, 60, x + 20, 80), {"type": "dwelling"}) for x in (1400, 1450)]
STEEL = "[pipe]\ndiameter_mm = 1420\nwall_mm = 16.5\nyield_mpa = 470\ntensile_mpa = 588\npressure_mpa = {}\n"


def picture(colour):
    Image.new("RGB", (256, 256), colour).save(content := io.BytesIO(), "png")
    return content.getvalue()


def write_line(folder, pressure_mpa=7.4, **options):
    folder.mkdir(exist_ok=True)
    defects = listing(folder, ["1430,Corrosion,75,400,50,7:08", "2500,Corrosion,60,400,50,6:00"], welds_to_m=3000)
    return write_project(folder, objects=HOUSES, pipe=STEEL.format(pressure_mpa), rest=defects, **options)


@contextmanager
def local_server(answer):
    """`answer(path, headers)` gives a status, headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = answer(self.path, dict(self.headers))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    return assess(write_line(folder), folder / "results")


@pytest.fixture(scope="module")
def live(line, tmp_path_factory):
    """A served folder that tests may write to, and its address."""
    folder = shutil.copytree(line.folder, tmp_path_factory.mktemp("live") / "results")
    with serving(folder) as base:
        yield folder, base


@pytest.fixture
def tiles():
    """A tile server that, like OpenStreetMap's, refuses a request with no Referer."""
    referers = []

    def answer(_, headers):
        referers.append(headers.get("Referer"))
        return (200, {"Content-Type": "image/png"}, picture("green")) if referers[-1] else (403, {}, b"")

    with local_server(answer) as base:
        yield base, referers


def use_tiles(page, address):
    page.click("#tabs [value=layers]").click("#layers summary").page.fill("[name=tile_address]", address)
    return page.click("#layers .action")


def test_behind_a_proxy_with_a_prefix_and_a_local_tile_server(opened, live, tiles):
    def forward(path, headers):
        if not path.startswith("/gis/gas/"):
            return 404, {}, b""
        answer = client.get(path.removeprefix("/gis/gas"), headers=headers | {"X-Forwarded-Prefix": "/gis/gas"})
        kept = {name: value for name, value in answer.headers.items() if not name.endswith(("encoding", "length"))}
        return answer.status_code, kept, answer.content

    with (
        httpx.Client(base_url=live[1], timeout=60, trust_env=False) as client,
        local_server(forward) as proxy,
        opened(f"{proxy}/gis/gas", also=[tiles[0]]) as page,
    ):
        page.page.goto(f"{proxy}/gis/gas/?from=1+000&to=2+000&layers=cells")
        assert "Objects: 2" in page.settle().text("#place")
        assert page.download("#place").suggested_filename == "objects_1_1+000_2+000.gpkg"
        use_tiles(page, tiles[0] + "/{z}/{x}/{y}.png").page.wait_for_selector(".leaflet-tile-loaded")
        assert set(tiles[1]) == {f"{proxy}/"}
        assert page.page.url.startswith(f"{proxy}/gis/gas/map?from=1+000")
        links = page.ask("[...document.querySelectorAll('#tools a, #links a')].map((link) => link.href)")
        assert len(links) > 5 and all(link.startswith(f"{proxy}/gis/gas/") for link in links)


def test_a_file_does_not_offer_openstreetmap_and_says_when_a_server_refuses_it(opened, line, tiles):
    with opened(line, "?base=on", errors=True, also=[tiles[0]]) as page:
        assert "OpenStreetMap does not serve" in page.click("#tabs [value=layers]").text("#layers")
        assert page.page.is_disabled("[name=base_map]") and len(page.requests) == 1
        use_tiles(page, tiles[0] + "/{z}/{x}/{y}.png").page.wait_for_selector("#banners :text('gives no tiles')")
        assert set(tiles[1]) == {None}


def test_mbtiles_are_in_the_file_and_are_served(opened, line, tmp_path):
    lon, lat = line.routes["1"].lon[0], line.routes["1"].lat[0]
    x, y = int((lon / 360 + 0.5) * 2**12), int((1 - math.asinh(math.tan(math.radians(lat))) / math.pi) * 2**11)
    project = write_line(tmp_path, top='base_map = "base.mbtiles"')
    (tmp_path / "base.mbtiles").write_text("not a database", encoding="utf-8")
    assert "not an MBTiles file" in str(check(project).errors[0])
    with pytest.raises(InputError, match="not an MBTiles file"):
        assess(project, tmp_path / "results")
    (tmp_path / "base.mbtiles").unlink()
    with closing(sqlite3.connect(tmp_path / "base.mbtiles")) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(x, 4095 - y, picture("red")), (0, 0, picture("blue"))]
        database.executemany("INSERT INTO tiles VALUES (12, ?, ?, ?)", rows)
    results = assess(project, tmp_path / "results")
    (tmp_path / "base.mbtiles").unlink()
    client = client_of(results.folder)
    assert client.get(f"/base-map/12/{x}/{y}").content == picture("red")
    assert client.get("/base-map/12/0/4095").status_code == 204
    with opened(results, "?base=on") as page:
        sources = page.ask("[...document.querySelectorAll('.leaflet-tile')].map((tile) => tile.src)")
        assert f"data:image/png;base64,{base64.b64encode(picture('red')).decode()}" in sources


@pytest.mark.slow
def test_firefox_shows_the_file_and_the_served_map(line, live):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("there is no Firefox on PATH")
    driver = pytest.importorskip("marionette_driver")
    firefox = driver.marionette.Marionette(bin=program, headless=True, port=0, gecko_log=str(line.folder.parent / "ff"))

    def text_of(selector):
        driver.Wait(firefox, timeout=45).until(lambda _: firefox.find_elements("css selector", "[aria-busy=false]"))
        return firefox.find_element("css selector", selector).text

    try:
        firefox.start_session()
        firefox.set_window_rect(width=1366, height=768)
        for url in ((line.folder / "map.html").as_uri(), f"{live[1]}/map"):
            firefox.navigate(url)
            assert "Worst stretches" in text_of("#overview")
            firefox.find_element("id", "go-to-text").send_keys("1+430", driver.keys.Keys.ENTER)
            assert "Defects that matter here" in text_of("#place")
            firefox.find_element("css selector", "#place .row").click()
            assert "7:08" in text_of(".popup")
            firefox.find_element("css selector", "#languages [value=ru]").click()
            assert "Ущерб от аварии" in text_of("#place")
            firefox.refresh()
            assert "Ущерб от аварии" in text_of("#place") and text_of("#place h2") == "1+430"
            assert text_of("#banners") == ""
    finally:
        firefox.quit(in_app=False)
        firefox.cleanup()


def test_the_page_follows_a_new_assessment_whole_and_notices_a_new_plan(opened, live, tmp_path):
    folder, base = live
    with opened(base) as page:
        before = page.go_to("1+000").text("#place .heading .figure")
        assert "no plan yet" in page.click("#tabs [value=overview]").text("#overview")
        risk = assess(write_line(tmp_path, 4), folder).layer("risk").query("distance_from_m < 1050").iloc[-1]
        with page.page.expect_event("load"):
            page.ask("page.explain(chart.route, 1050)")
        after = page.settle().text("#place .heading .figure")
        assert before != after == f"{risk.risk_ratio:.3g} × the limit"
        assert page.text("#lane-names div:nth-child(2) b") == f"{risk.risk_ratio:.3g}"
        assert "now shows the new ones" in page.text("#banners")

        plan(folder)
        page.ask("checkService()")
        assert "shows the earlier ones" in page.text("#banners")
        with page.page.expect_event("load"):
            page.page.click("#banners button")
        assert page.settle().click("#tabs [value=overview]").page.locator("#works .row").count() > 0
