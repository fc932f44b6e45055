"""The calculator's page, in headless Chromium."""

from tests.web.browsing import expect, field, press


def test_what_is_typed_outlasts_leaving_and_a_width_may_be_beyond_the_gauge(page):
    page.goto("/#/calculator")
    field(page, "Widest crack").fill(">5")
    page.goto("/#/")
    page.reload()
    page.goto("/#/calculator")
    expect(field(page, "Widest crack")).to_have_value(">5 mm")
    press(page, "Assess")
    expect(page.get_by_text("At least severe")).to_be_visible()
