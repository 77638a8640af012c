"""The console as a user drives it, in Chromium."""

import pytest

from tests.support.server import CALL, ENVIRONMENT, PUT

expect = pytest.importorskip("playwright.sync_api").expect

HTML = "<img/src=x><b>&lt"


def rows(page, panel):
    return page.locator(f".{panel} tbody tr:not(.blank, .spread)")


def test_an_order_from_the_ticket_fills_and_is_explained(serve, visit):
    server = serve()
    server.quote("DPMA", "1.00", 10, "1.20", 10)
    server.order("sell", 4, "1.20", firm="CUST", capacity="C")
    server.order("sell", 30, "1.25", max_floor=5)
    server.post("/api/away", symbol=CALL, ask="1.30", ask_size=77)
    page = visit(server.ports["control"])

    page.click(f"[data-symbol={CALL}].ask")
    # The price, size, bars, Customer, DPM, hidden and away columns.
    expect(page.locator(".ladder tr.asks td")).to_have_text([
        "1.30", "", "", "", "", "", "77",
        "1.25", "5", "", "", "", "25", "",
        "1.20", "14", "", "4", "10", "", "",
    ])  # fmt: skip
    page.get_by_label("Quantity").fill("3")
    page.get_by_role("button", name="Buy 3 at 1.20").click()

    expect(page.locator(".outcome")).to_contain_text("Filled 3 at 1.20")
    expect(rows(page, "tape")).to_contain_text(["Customer21.8(d)(1)"])
    expect(page.locator(".chart circle")).to_have_count(1)
    rows(page, "tape").click()
    story = page.get_by_role("dialog", name="Explanation")
    expect(story).to_contain_text("got 3 of 3 at an average of 1.20")
    story.get_by_role("button", name="Seller CUST").click()
    expect(story).to_contain_text("got 3 of 4")


def test_the_keyboard_alone_sends_and_cancels_an_order(serve, visit):
    server = serve()
    page = visit(server.ports["control"])
    page.locator(".chain [tabindex='0']").focus()
    for key in ("Home", "ArrowDown", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".ladder h2")).to_have_text("XYZ Jan15 55P")
    for key in ("s", "7", "Tab", "2", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".outcome")).to_contain_text("7 working at 2.00")
    assert server.book(PUT) == ([], [("2.00", 7)])

    rows(page, "orders").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(rows(page, "orders")).to_contain_text("cancelled")
    assert server.book(PUT) == ([], [])

    for key in ("t", "t", "?"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog", name="Keyboard")).to_be_visible()
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")


def test_a_cl_ord_id_full_of_html_stays_text(serve, visit):
    server = serve()
    client = server.fix()
    client.logon()
    client.rest(HTML)
    page = visit(server.ports["control"])
    expect(page.locator(".orders td.id")).to_have_text(HTML)
    assert page.locator(".orders :is(img, b)").count() == 0

    page.get_by_role("button", name="Sessions").click()
    expect(rows(page, "sessions").first).to_contain_text("logged on")
    page.get_by_text("New order").click()
    expect(page.locator(".pairs dd", has_text=HTML)).to_have_count(1)
    page.get_by_role("button", name=HTML).click()
    expect(page.locator(".story .headline")).to_contain_text(f"Order {HTML}, to buy 10")
    assert page.locator(":is(main, dialog) :is(img, b)").count() == 0


def test_the_operator_halts_opens_moves_the_clock_and_injects_a_fault(serve, visit):
    server = serve()
    page = visit(server.ports["control"], "#controls")
    rows(page, "halts").get_by_role("button", name="Halt").click()
    rows(page, "halts").get_by_role("button", name="Resume").click()
    page.get_by_role("button", name="Inject").click()
    expect(rows(page, "faults")).to_contain_text("options-fix:ALGO:0001")
    assert [each["terms"] for each in server.get("/api/faults")["faults"]] == [{"ms": 250}]
    page.get_by_label("Jump to").fill("10:30")
    page.keyboard.press("Enter")
    expect(page.locator(".now time")).to_have_text("10:30:00.000")

    page.get_by_role("button", name="Openings").click()
    expect(rows(page, "openings")).to_contain_text(["No composite market"] * 4)
    rows(page, "openings").filter(has_text="55C").get_by_role("button").click()
    expect(rows(page, "openings")).to_have_count(3)

    server.quote("DPMA", "1.00", 10, "1.20", 10)
    agency = {"firm": "INIT", "capacity": "C", "side": "buy", "qty": 10, "price": "1.15"}
    server.post("/api/crosses", agency, symbol=CALL, contras=[{"firm": "INIT", "capacity": "F"}])
    page.get_by_role("button", name="Auctions").click()
    expect(rows(page, "running")).to_contain_text("AIM")
    page.get_by_role("button", name="Advance 100 ms").click()
    expect(rows(page, "ended")).to_contain_text("Its time ran out")


def test_a_certification_shows_as_a_checklist(serve, visit):
    server = serve()
    page = visit(server.ports["control"], "#certification")
    expect(page.locator("main")).to_contain_text("No certification is running")
    steps = [
        {"suite": "session", "id": "a", "title": "Logs on", "status": "failed", "why": HTML},
        {"suite": "session", "id": "b", "title": "Logs out", "status": "running"},
    ]
    run = {"status": "running", "instruction": "Log out now.", "steps": steps}
    assert server.request("PUT", "/api/certification", run)[0] == 200
    expect(page.locator(".checklist li")).to_contain_text([f"Logs on{HTML}failed", "running"])
    expect(page.locator(".progress")).to_contain_text("Log out now.")


def test_it_says_when_the_server_has_gone_and_carries_on_afterwards(serve, visit):
    server = serve()
    server.order("buy", 5, "1.00")
    page = visit(server.ports["control"], expected_error="net::ERR_")
    expect(rows(page, "orders")).to_have_count(1)

    server.post("/api/restart")
    server.order("sell", 5, "1.00")
    expect(rows(page, "tape")).to_have_count(1)

    server.kill()
    expect(page.get_by_role("alert")).to_contain_text("not answering")
    server.data_dir = server.data_dir.with_name("another run")
    server.start()
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.locator(".tape")).to_contain_text("No trades yet")
    expect(page.locator(".orders")).to_contain_text("No orders yet")


def test_a_token_is_asked_for_or_taken_from_the_address(serve, visit, monkeypatch):
    token = "a-long-enough-token"
    monkeypatch.setitem(ENVIRONMENT, "EDGX_SIM_TOKEN", token)
    port = serve().ports["control"]

    page = visit(port, expected_error="401")
    page.get_by_role("textbox", name="Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("refused")
    page.get_by_role("textbox", name="Token").fill(token)
    page.keyboard.press("Enter")
    expect(rows(page, "underlyings")).to_have_count(1)

    page = visit(port, f"#token={token}")
    page.get_by_role("button", name="Buy 1 at market").click()
    expect(rows(page, "orders")).to_have_count(1)
    assert token not in page.url


def test_the_slider_moves_through_a_recording(serve, recorded, visit):
    server = serve()
    client = server.fix()
    client.logon()
    client.rest("MINE", "sell", 10, "1.20")
    for qty in (3, 4):
        server.post("/api/clock", advance_ms=100)
        server.order("buy", qty, "1.20")
    server.stop()
    page = visit(recorded(server.data_dir))
    size = page.locator(".ladder tr.asks td:nth-child(2)")

    page.click(f"[data-symbol={CALL}].ask")
    expect(size).to_have_text("3")
    assert page.locator(".ticket, .orders td button").count() == 0

    page.get_by_role("slider").fill("2")  # the logon, then the order
    expect(size).to_have_text("10")
    expect(page.locator(".tape")).to_contain_text("No trades yet")
    page.keyboard.press("ArrowRight")
    page.keyboard.press(".")
    expect(size).to_have_text("7")
    expect(page.locator(".now time")).to_have_text("10:00:00.100")

    page.get_by_role("button", name="Sessions").click()
    kinds = ["Fill", "Accepted", "New order", "Logon", "Logon"]
    expect(page.locator(".messages td.name")).to_have_text(kinds)
    page.get_by_role("button", name="Play").click()
    expect(page.locator(".messages td.name", has_text="Fill")).to_have_count(2)
    page.get_by_role("button", name="MINE").click()
    expect(page.locator(".story .headline")).to_contain_text("got 7 of 10")
