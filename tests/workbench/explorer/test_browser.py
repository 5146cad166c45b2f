"""The page, in Chromium."""

import json
import math

import numpy as np
import pytest

from ranvier import chemistry

LINES = "[...(document.querySelector({selector!r})?.data ?? [])].filter((one) => one.meta === {style!r})"


def until(page, condition):
    """The page's policy forbids `eval`, and so Playwright's own `wait_for_function`."""
    for _ in range(1800):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(50)
    pytest.fail(f"never true: {condition}\n{page.inner_text('main')}")


def ends_at(page, value, style="line", selector="#traces", which=0, within=1e-3):
    lines = LINES.format(selector=selector, style=style)
    until(page, f"Math.abs({lines}.at({which})?.y.at(-1) - {value}) < {within}")


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(str(value))
    page.keyboard.press("Enter")


def test_a_slider_redraws_the_trace_and_a_snapshot_brings_it_back(page, serve, passive):
    page.goto(serve(passive).url)
    ends_at(page, -65)
    slider = page.get_by_label("cell.current", exact=True)
    slider.fill("0.2")
    ends_at(page, -45)
    ends_at(page, -65, "ghost")
    assert page.get_by_label("cell.current value").input_value() == "0.2"
    enter(page, "Snapshot name", "driven")
    enter(page, "cell.Leak.e value", -70)
    ends_at(page, -50)
    page.get_by_role("button", name="driven").click()
    ends_at(page, -45)
    assert page.get_by_label("cell.Leak.e value").input_value() == "-65"
    with page.expect_download() as saved:
        page.click("#csv")
    assert np.loadtxt(saved.value.path(), delimiter=",", skiprows=1)[-1] == pytest.approx([999.9, -45])
    page.click("#reset")
    ends_at(page, -65)
    page.fill("#search", "*.gb")
    assert page.locator(".control").count() == 1
    enter(page, "cell.Leak.gbar value", 2e-4)
    page.locator(".control.moved").wait_for()
    until(page, "document.getElementById('status').textContent.startsWith('Ran')")
    page.click("#python")
    page.locator("#code", has_text="model.set('cell.Leak.gbar', 0.0002)").wait_for()


def test_a_drag_computes_only_the_newest_value(page, serve, passive):
    page.goto(serve(passive).url)
    ends_at(page, -65)
    sent = []
    page.on("request", lambda one: one.url.endswith("update") and sent.extend(json.loads(one.post_data)["commands"]))
    page.get_by_label("cell.current", exact=True).evaluate(
        "(slider) => { for (let k = 1; k <= 50; k++) { slider.value = k / 100; slider.oninput(); } }"
    )
    ends_at(page, -15)
    ends_at(page, -65, "ghost")
    assert [command["value"] for command in sent] == [0.01, 0.5]


def test_a_saved_mod_file_is_redrawn_and_its_errors_are_underlined(page, serve, mod_file):
    def steady(half):
        ends_at(page, 1 / (1 + math.exp((half - 60) / 10)), selector=".chart", within=1e-6)

    text = mod_file.read_text()
    page.goto(serve(mod_file).url)
    steady(-20)
    mod_file.write_text(text.replace("half = -20", "half = 40"))
    steady(40)
    mod_file.write_text(text.replace("gbar*n*", "gbar*wrong*"))
    page.locator("#error", has_text="gate.mod:8:15").wait_for()
    assert "^^^^^" in page.inner_text("#error")
    steady(40)
    mod_file.write_text(text)
    steady(-20)
    page.locator("#error").wait_for(state="hidden")


def test_the_reaction_graph_is_edited_and_names_are_only_text(page, serve, decay):
    name = '<img src=x onerror=alert(1)><a href="x">C</a>'
    decay.add_pool(name, 1.0)
    page.goto(serve(decay, record=["A", name]).url)
    ends_at(page, 2 * math.exp(-5))
    page.locator("#graph text", has_text=name).wait_for()
    assert name in page.inner_text("#tree") and name in page.inner_text("#traces-card")
    assert page.locator("main img, aside img, main a[href]:not(.modebar-btn), svg a").count() == 0
    page.get_by_label("Equation").fill("A ->")
    page.get_by_label("kf", exact=True).fill("0.01")
    page.get_by_role("button", name="Add reaction").click()
    ends_at(page, 2 * math.exp(-6))
    names = page.evaluate("document.getElementById('graph').data.at(-1).text")
    box = page.locator("#graph .scatterlayer .trace").last.locator(".point").nth(names.index("loss")).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.get_by_role("button", name="Remove").click()
    ends_at(page, 2 * math.exp(-1))
    with page.expect_download() as saved:
        page.click("#sbml")
    assert chemistry.load(saved.value.path()).run(100)["A"][-1] == pytest.approx(2 * math.exp(-1), rel=1e-5)


def test_a_click_on_the_cell_plots_that_place_and_time_plays(page, serve, rod):
    page.goto(serve(rod, duration=10).url)
    canvas = page.locator("#scene canvas")
    page.locator("#clock", has_text="0 ms").wait_for()
    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] / 2, "y": box["height"] / 2}, modifiers=["Shift"])
    lines = LINES.format(selector="#traces", style="line")
    until(page, f"{lines}.length === 2")
    soma, middle = page.evaluate(f"{lines}.map((one) => one.y.findIndex((v) => v > 0))")
    assert 0 < soma < middle
    page.click("#play")
    until(page, "document.getElementById('frame').valueAsNumber > 2")


def test_without_the_token_there_is_no_page(page, serve, passive):
    response = page.goto(serve(passive).url.rsplit("/", 2)[0] + "/")
    assert response.status == 403 and page.locator("input").count() == 0
