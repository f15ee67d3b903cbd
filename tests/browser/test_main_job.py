import pytest
from playwright.sync_api import expect

from crossfix.analyses.registry import KINDS
from tests.support.logs import still_pair
from tests.support.service import Service

PASSWORD = "long-line-9"
DROP = """files => {
  const transfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", {dataTransfer: transfer, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory, chromium):
    """A new lab whose administrator has used the printed link."""
    with Service(tmp_path_factory.mktemp("site") / "home") as service:
        service.start()
        page = chromium.new_page()
        page.goto(service.invitation)
        for name, text in (("username", "chief"), ("password1", PASSWORD), ("password2", PASSWORD)):
            page.fill(f"[name={name}]", text)
        page.get_by_role("button", name="Create and sign in").click()
        page.wait_for_url(service.address + "/")
        page.close()
        yield service


def sign_in(page):
    page.goto("/")
    page.get_by_label("Username").fill("chief")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_selector("text=Sign out")


def wait_for_plots(page):
    page.wait_for_selector(".answer")
    for plot in page.locator(".plot").all():
        plot.locator(".trace path, .hm image").first.wait_for(state="attached")


def test_an_empty_archive_runs_the_example_in_one_click(page):
    sign_in(page)
    page.get_by_role("button", name="Run the example").click()
    wait_for_plots(page)
    expect(page.locator("h1")).to_contain_text("simulated")


def test_from_sign_in_to_a_drawn_plot_that_outlasts_a_restart(page, site, tmp_path):
    sign_in(page)
    page.get_by_role("link", name="New analysis").first.click()
    page.wait_for_selector(".drop.managed")
    first, second = (log.decode() for log in still_pair())
    page.evaluate(DROP, {"b.nmea": first, "a.nmea": second})
    page.get_by_label("Move b.nmea up").click()
    page.get_by_label("The receivers stood still").check()
    page.get_by_label("Window (s)").fill("0")
    page.get_by_role("button", name="Run analysis").click()
    expect(page.locator("[data-error=window_s]")).to_contain_text("greater than")

    page.get_by_label("Window (s)").fill("120")
    workers = site.descendants("celery")
    for worker in workers:
        worker.suspend()
    try:
        page.get_by_role("button", name="Run analysis").click()
        expect(page.locator("#job")).to_contain_text("Waiting for a worker", timeout=60_000)
    finally:
        for worker in workers:
            worker.resume()
    wait_for_plots(page)
    answer = page.inner_text(".answer")
    assert float(answer.split()[3]) == pytest.approx(500, abs=3)
    expect(page.locator("h1")).to_contain_text("b.nmea, a.nmea")

    site.stop()
    site.start()
    assert site.invitation is None
    page.reload()
    wait_for_plots(page)
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Report, offline HTML").click()
    download.value.save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    wait_for_plots(page)
    assert page.inner_text(".answer") == answer


@pytest.mark.parametrize("kind", KINDS)
def test_every_example_is_drawn(page, kind):
    sign_in(page)
    page.goto(f"/new/{kind}/")
    page.get_by_role("button", name="Run the built-in example").click()
    wait_for_plots(page)
    assert page.locator(".plot").count() >= 1


def test_an_upright_tablet_gives_the_title_and_each_plot_its_whole_width(page):
    page.set_viewport_size({"width": 820, "height": 1180})
    sign_in(page)
    page.goto("/new/track/")
    page.get_by_role("button", name="Run the built-in example").click()
    wait_for_plots(page)
    assert min(part.bounding_box()["width"] for part in page.locator("h1, .plot").all()) > 700
    assert page.evaluate("document.documentElement.scrollWidth") <= 820
