from playwright.sync_api import expect

from tests.support.pages import join, run_example, sign_in, wait_for_plots

TRAVERSE = "station\tangle\tdistance\nA\t90-00-10\t100.01\nB\t90-00-00\t50\nC\t89-59-55\t100\nD\t90-00-05\t50.01"


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).click()


def test_a_pasted_table_is_labelled_found_deleted_and_restored(page):
    sign_in(page)
    page.goto("/new/")
    page.get_by_text("Paste a table").click()
    page.get_by_label("Pasted table").fill(TRAVERSE)
    click(page, "button", "Add it as a file")
    page.locator(".kinds .fits", has_text="Traverse").click()
    page.get_by_label("Cruise").fill("KH-25 延縄調査")
    page.get_by_label("Tags").fill("Pier, 岸壁")
    click(page, "button", "Run analysis")
    wait_for_plots(page)

    page.goto("/")
    page.get_by_role("searchbox").fill("縄調 PIER")
    page.keyboard.press("Enter")
    expect(page.locator(".list .group")).to_have_text("KH-25 延縄調査")
    page.get_by_role("link", name="pasted-1.txt").click()
    click(page, "button", "Delete")
    click(page, "button", "Undo")
    wait_for_plots(page)

    page.goto("/new/")
    page.get_by_text("Pick from the archive").click()
    click(page, "button", "pasted-1.txt")
    expect(page.locator("#chosen")).to_contain_text("Traverse field book · 4 rows")


def test_a_rerun_with_an_edited_row_links_to_the_old_one_and_compares_with_it(page):
    sign_in(page)
    run_example(page, "heading")
    click(page, "link", "Run again")
    expect(page.locator("#chosen li")).to_have_count(4)
    expect(page.get_by_label("Starboard 2")).to_have_value("3.5")
    page.get_by_label("Starboard 2").fill("3,52")
    click(page, "button", "Run analysis")
    click(page, "link", "compare")
    expect(page.locator(".compared")).to_contain_text("[-4.0, 3.52]")
    wait_for_plots(page)


def test_zooming_in_fetches_detail_and_tables_turn_their_pages(page):
    sign_in(page)
    run_example(page, "heading")
    plot, steps = page.locator(".plot").first, "plot => plot.data[0].x[1] - plot.data[0].x[0]"
    assert plot.evaluate(steps) > 1000
    with page.expect_response("**/figures/1/*"):
        plot.evaluate("plot => Plotly.relayout(plot, {'xaxis.range': ['2025-06-01 01:00', '2025-06-01 01:05:00.5']})")
    expect(plot.locator(".trace").first.locator(".point")).to_have_count(303)
    assert plot.evaluate(steps) == 1000

    page.locator(".tables summary").first.click()
    page.get_by_role("button", name="Next").first.click()
    expect(page.locator(".data td").first).to_have_text("2025-06-01T00:00:50Z")


def test_an_invited_member_makes_a_token_and_reads_the_reference(page):
    sign_in(page)
    page.goto("/members/")
    click(page, "button", "Make a link")
    link = page.locator(".secret input").input_value()
    page.context.clear_cookies()
    join(page, link, "ana")
    page.locator(".site summary").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    click(page, "button", "Make a token")
    token = page.locator(".secret input").input_value()
    assert page.request.get("/api/v1/me/", headers={"Authorization": f"Bearer {token}"}).json()["name"] == "ana"
    page.goto("/api/docs/")
    expect(page.locator("#reference")).to_contain_text("Start an analysis")
