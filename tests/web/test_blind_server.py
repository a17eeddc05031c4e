"""With --blind, no route tells an estimate before its reference value is in."""

import re

import pytest

import tinyglu
from tests.support.meter import eventually
from tests.support.servers import reading, serving
from tests.support.sketch import sketch


def everything_told(server, **names):
    """The reply of every route that can be read, so that a new route is covered too."""
    names = {"name": "ann_1.csv", "subject": "ann", "model_hash": 32 * "0", "draft": "-"} | names
    paths = server.get("/openapi.json").json()["paths"]
    routes = [path.removeprefix("/api/v1") for path, methods in paths.items() if "get" in methods]
    return " ".join(server.get(route.format(**names)).text for route in routes)


def tells(text, estimate):
    return bool(re.search(rf":({re.escape(str(estimate))}|{round(10 * estimate)})[,}}]", text))


def test_a_post_is_hidden_on_every_route_until_it_has_a_reference(tmp_path):
    with serving(tmp_path, is_blind=True) as server:
        first, again = (server.post("/readings", json=reading()) for _ in range(2))
        estimate = tinyglu.predict(tmp_path / "ann_1.csv")["glucose_mg_dl"]
        for other in ({"note": "fasting"}, {"spo2_percent": 97}, {"glucose_mg_dl": None}):
            assert (
                server.patch("/recordings/ann_1.csv", json=other).json()["entered_blind"]
                == "pending"
            )
        assert not tells(first.text + again.text + everything_told(server), estimate)
        assert server.get("/scores").json()["hidden"] == ["ann_1.csv"]

        row = server.patch("/recordings/ann_1.csv", json={"glucose_mg_dl": 201}).json()
        assert row["entered_blind"] == "yes" and tells(everything_told(server), estimate)
    answer = first.json()
    assert (answer["status"], answer["is_blind"]) == ("hidden", True)
    assert answer["quality"] > 0 and answer["heart_rate_bpm"] == pytest.approx(70, abs=5)


def test_a_bad_signal_is_still_told(tmp_path):
    with serving(tmp_path, is_blind=True) as server:
        answer = server.post("/readings", json=reading(samples=[500] * 2000)).json()
    assert answer["status"] == "no_reading" and "flat" in answer["reason"]


def test_a_restart_without_the_flag_unblinds_nothing(tmp_path):
    with serving(tmp_path, is_blind=True) as server:
        server.post("/readings", json=reading())
    estimate = tinyglu.predict(tmp_path / "ann_1.csv")["glucose_mg_dl"]
    with serving(tmp_path) as server:
        retry = server.post("/readings", json=reading())
        assert not tells(retry.text + everything_told(server), estimate)
        assert server.post("/readings", json=reading(1)).json()["status"] == "ok"
        assert [row["entered_blind"] for row in server.get("/recordings").json()] == ["pending", ""]


def test_a_reference_that_changes_after_the_estimate_was_shown_is_marked(tmp_path):
    changes = [{"glucose_mmol_l": 5}, {"glucose_mg_dl": 90.08}, {"glucose_mg_dl": None}]
    with serving(tmp_path, is_blind=True) as server:
        server.post("/readings", json=reading())
        states = [
            server.patch("/recordings/ann_1.csv", json=change).json()["entered_blind"]
            for change in (*changes, {"glucose_mg_dl": 120})
        ]
    assert states == ["yes", "yes", "no", "no"]


def test_a_draft_is_hidden_until_it_is_kept_with_a_reference(tmp_path):
    with sketch(lines_per_s=1000) as url, serving(tmp_path, ports=[url], is_blind=True) as server:
        server.put("/connection", json={"port": url, "rate_hz": 100})
        eventually(lambda: server.put("/capture", json={"duration_s": 12}).is_success)
        (draft,) = eventually(lambda: server.get("/live").json()["drafts"] or None)
        assert server.get(f"/drafts/{draft['id']}").json()["general"]["status"] == "hidden"
        told = everything_told(server, draft=draft["id"])
        labels = {"subject": "ann", "glucose_mg_dl": 201}
        assert server.post(f"/drafts/{draft['id']}", json=labels).json()["entered_blind"] == "yes"
        estimate = server.get("/recordings/ann_1.csv").json()["general"]["glucose_mg_dl"]
    assert not tells(told, estimate)
