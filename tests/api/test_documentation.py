import shutil

import pytest

sync_api = pytest.importorskip("playwright.sync_api")


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium).new_page()


def test_the_page_works_with_no_network(page, url):
    faults = []
    page.route(
        lambda address: not address.startswith(url), lambda route: (faults.append(route.request.url), route.abort())
    )
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(f"{url}/docs")
    for path, typed, answer in (
        ("/calc/impact-radius", {"diameter_mm": "762", "pressure_mpa": "6.894757"}, '"radius_m": 199.5'),
        ("/routes/{route_id}/locate", {"at": "12+345"}, '"chainage_m": 12345'),
        ("/scenarios", {}, '"name": "Lower pressure"'),
        ("/routes/{route_id}/explain", {}, '"chainage_m": 6000'),
        ("/collections/{layer}/items", {"limit": "1"}, '"interval_id"'),
        ("/routes/{route_id}/corridor", {"to": "1,5 km"}, "Save answer.geojson"),
        ("/export", {"layer": "valves"}, "Save valves.gpkg"),
    ):
        route = page.locator(f'details:has(form[data-path="{path}"])')
        route.locator("summary").click()
        for name, text in typed.items():
            route.locator(f"[name={name}]").fill(text)
        route.get_by_role("button").click()
        sync_api.expect(route.locator("output")).to_contain_text(answer, timeout=60_000)
    assert not faults
