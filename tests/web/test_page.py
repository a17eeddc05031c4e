"""The capture page in real Chromium. TINYGLU_SCREENSHOTS names a folder to photograph it into."""

import os
import re
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

import tinyglu
from tests.support.cohorts import cohort
from tests.support.firmware import pcr_model
from tests.support.resources import tool
from tests.support.servers import TOKEN, reading, serving
from tinyglu.model.model import Evidence
from tinyglu.personal.history import History
from tinyglu.targets.connection import launch
from tinyglu.targets.sensor import sensor_signal

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
NOTE = "<img src=x onerror=\"document.title='run'\">"
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": 1240, "height": 900})
        errors, hosts = [], set()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: hosts.add(request.url.split("/")[2].split(":")[0]))
        yield page
        browser.close()
    assert not errors and hosts == {"127.0.0.1"}


def look(page, name):
    """Nothing may stick out sideways, at a phone's width or a desk's."""
    for width in (380, 1240):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        if folder := os.environ.get("TINYGLU_SCREENSHOTS"):
            page.wait_for_timeout(300)
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows_verdict(place, judged):
    expect(place).to_contain_text(judged["verdict_reason"].split("`")[0])
    expect(place).to_contain_text(judged["power_note"])
    rows = place.locator(".rivals tbody tr")
    expect(rows.locator("td:first-child")).to_have_text([row["label"] for row in judged["rivals"]])
    beaten = ["yes" if row["beaten"] else "no" for row in judged["rivals"]]
    expect(rows.locator("td:last-child")).to_have_text(beaten)


def test_a_blind_study_of_models_from_the_earlier_rule(page, tmp_path):
    model = replace(pcr_model(1), evidence=Evidence("better"))
    History(cohort(tmp_path, 6), "s001", model).adopt(model)
    with serving(tmp_path, model, is_blind=True) as server:
        server.post("/readings", json=reading(subject="s001"))
        page.goto(server.url)
        scores = server.get("/scores").json()
        assert scores["verdict"] == "not_better" and len(scores["rivals"]) > 0
        shows_verdict(page.locator("#scores"), scores)
        expect(page.locator("#general-earlier")).to_contain_text("earlier, weaker rule")
        page.get_by_label("Show subject").select_option("s001")
        expect(page.locator("#personal-earlier")).to_contain_text("earlier, weaker rule")
        page.get_by_label("Show subject").select_option("")

        row, detail = page.get_by_role("row", name="s001_2"), page.get_by_role("dialog")
        estimate = f"{tinyglu.predict(tmp_path / 's001_2.csv', model=model)['glucose_mg_dl']:.1f}"
        expect(page.locator("#blind")).to_be_visible()
        expect(row).to_contain_text("hidden")
        look(page, "blind")
        click(page, "s001_2")
        expect(detail).to_contain_text("hidden until the reference value is entered")
        assert estimate not in detail.inner_text() + row.inner_text()
        detail.get_by_label("Reference glucose").fill("222")
        click(page, "Save")
        expect(row).to_contain_text(estimate)


def test_capture_label_predict_and_personalize_with_the_demo(page, esp32_build, tmp_path):
    project, data = esp32_build.project, tmp_path / "demo-recordings"
    with serving(data, project.model, project, token=TOKEN, demo=True) as server:
        page.goto(f"{server.url}/?token={TOKEN}")
        click(page, "Connect")
        page.locator("#subject").fill("ann")
        page.get_by_label("Seconds").fill("8")
        click(page, "Record")
        draft = page.locator("#draft")
        expect(draft).to_contain_text("General model")
        expect(page.locator("#quality")).to_have_text("good signal")
        expect(page.locator("#heart-rate")).to_have_text(re.compile(r"6[7-9]|7[0-3]"))
        draft.get_by_label("Reference glucose").fill("5,5")
        click(page, "Keep")
        expect(draft.get_by_role("alert")).to_contain_text("other unit")
        draft.get_by_label("Its unit").select_option("mmol/L")
        draft.get_by_label("Age").fill("34")
        draft.get_by_label("Note").fill(NOTE)
        look(page, "draft")
        click(page, "Keep")
        expect(page.get_by_role("row", name="ann_1")).to_contain_text(NOTE)
        entry = tinyglu.load_dataset(data).entries[-1]
        assert (entry.glucose_mg_dl, entry.demographics, entry.note) == (99.09, {"age": 34}, NOTE)

        click(page, "ann_1")
        detail = page.get_by_role("dialog")
        expect(detail).to_contain_text(f"{tinyglu.predict(entry.path)['glucose_mg_dl']} mg/dL")
        detail.get_by_label("Reference glucose").fill("123")
        detail.get_by_label("Note").fill("before lunch")
        look(page, "detail")
        click(page, "Save")
        expect(page.get_by_role("row", name="ann_1")).to_contain_text("123.0")
        expect(page.locator("#grid circle")).to_have_count(31)
        scores = server.get("/scores").json()
        expect(page.locator("#scores")).to_contain_text(f"{scores['model']['sep']:.1f}SEP")

        click(page, "Personalize")
        expect(page.locator("#outcome")).to_contain_text("Too few readings")
        page.locator("#subject").fill("s001")
        page.get_by_label("Show subject").select_option("s001")
        expect(page.locator("#in-force")).to_have_text("s001: none yet")
        click(page, "Personalize")
        expect(page.locator("#in-force")).to_have_text("s001: version 1")
        outcome = server.get("/subjects/s001/model").json()["outcome"]
        shows_verdict(page.locator("#personal"), outcome)
        expect(page.locator("#personal-earlier")).to_be_hidden()
        click(page, "Send to device")
        expect(page.locator("#toast")).to_contain_text("equals its reference")

        click(page, "Press the meter's button")
        expect(page.locator("#start")).to_contain_text(re.compile("Stop, 5[0-5] s"))
        look(page, "capture")
        page.locator("#start").click()
        click(page, "Discard")
        expect(draft).to_be_hidden()
        assert len(tinyglu.load_dataset(data).entries) == 31 and page.title() != "run"


def test_the_page_survives_the_device_vanishing_in_mid_capture(page, default_build, tmp_path):
    project = default_build.project
    with ExitStack() as plug, launch(project, "emulator", sensor_signal(project.model)) as spare:
        device = plug.enter_context(launch(project, "emulator", sensor_signal(project.model)))
        with serving(tmp_path, ports=[device.url, spare.url]) as server:
            page.goto(server.url)
            page.locator("#subject").fill("bo")
            click(page, "Connect")
            click(page, "Record")
            expect(page.locator("#start")).to_contain_text(re.compile("Stop, 1[0-7] s"))
            page.locator("#subject").fill("the-next-person")
            plug.close()
            expect(page.locator("#trouble")).to_contain_text("The device is gone")
            expect(page.locator("#draft")).to_contain_text("not whole")
            look(page, "vanished")
            click(page, "Keep")
            expect(page.get_by_role("row", name="bo_1")).to_be_visible()
            assert 3 <= tinyglu.read_recording(tmp_path / "bo_1.csv").duration_s < 20

            page.get_by_label("Port").select_option(spare.url)
            click(page, "Connect")
            expect(page.locator("#device")).to_contain_text("stm32h743")
            expect(page.locator("#trouble")).to_be_hidden()
        expect(page.locator("#trouble")).to_contain_text("server does not answer")
