"""The tuner, in a real browser and over plain HTTP on loopback."""

import http.client
import json
import re
import signal
import subprocess
import sys
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

import pbtl
from conftest import EXAMPLES, INTERRUPTIBLE
from pbtl.tuning.session import Session

STARTER = (EXAMPLES / "starter.yaml").read_text("utf-8")


@pytest.fixture
def tuner(write, tmp_path):
    reference = pbtl.compile(EXAMPLES / "starter.yaml").network({"stub": "1.4 mm"})
    text = re.sub(r"(?m)^name:.*", "name: <img src=x onerror=alert(1)>", STARTER)
    with pbtl.tune(
        write(text), reference, limits=["notch_hz >= 45GHz"], folder=tmp_path / "saved"
    ) as running:
        yield running


def request(url, path="/design", body=None, method="POST", **headers):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    body = body if isinstance(body, bytes) else json.dumps(body or {"values": {}})
    connection.request(
        method, path, body if method == "POST" else None, {"X-Token": parts.query[6:], **headers}
    )
    response = connection.getresponse()
    text = response.read()
    connection.close()
    return json.loads(text) if response.status == 200 and method == "POST" else response.status


def test_the_page_follows_a_drag_an_edit_a_fault_and_its_mending_and_saves(
    tuner, browser, tmp_path
):
    sync_api = pytest.importorskip("playwright.sync_api")
    file = tmp_path / "circuit.yaml"
    errors = []
    expect = sync_api.expect
    expect.set_options(timeout=60_000)
    page = browser.new_page()
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(tuner.url)
    notch = page.locator("#metrics div", has_text="Deepest notch")
    box = page.get_by_label("Value of stub", exact=True)
    expect(notch).to_contain_text("39.5 GHz")
    expect(page.locator("#name")).to_have_text("<img src=x onerror=alert(1)>")
    expect(page.locator(".broken")).to_have_count(1)

    track = page.get_by_role("slider", name="stub", exact=True).bounding_box()
    page.mouse.move(track["x"] + track["width"] / 2, track["y"] + track["height"] / 2)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] / 4, track["y"] + track["height"] / 2, steps=20)
    page.mouse.up()
    expect(page.locator(".met")).to_have_count(1)

    for value, shown in (("-1 mm", "must be zero or more"), ("1.5 mm", "")):
        box.fill(value)
        box.press("Enter")
        expect(page.locator("#fault")).to_contain_text(shown) if shown else expect(
            notch
        ).to_contain_text("31.6 GHz")
    plot = page.get_by_label("Insertion loss")
    plot.click(position={"x": 46 + (plot.bounding_box()["width"] - 58) * 31.6 / 64, "y": 90})
    expect(page.locator("#message")).to_contain_text("pad_stub. The slider stub moves it")

    good = file.read_text("utf-8")
    file.write_text(good.replace("open_stub", "open_stab"), "utf-8")
    expect(page.locator("#fault")).to_contain_text(
        re.compile(r"circuit.yaml:\d+:\d+: error: unknown type")
    )
    expect(notch).to_contain_text("31.6 GHz")
    file.write_text(good.replace("1.2 mm", "1 mm"), "utf-8")
    expect(notch).to_contain_text("47.4 GHz")
    expect(page.locator("#fault")).to_be_hidden()

    page.click("#fit")
    expect(page.locator("#message")).to_contain_text("A good fit")
    expect(box).to_have_value("1.4 mm")
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("tuned.yaml")
    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "got.s2p")
    saved = pbtl.compile(tmp_path / "saved" / "tuned.yaml")
    assert saved.params["stub"] == pytest.approx(1.4e-3, rel=1e-5)
    assert np.abs(pbtl.read_touchstone(tmp_path / "got.s2p").s - saved.s()).max() < 1e-4
    assert errors == []


def test_the_guards(tuner, tmp_path):
    url = tuner.url
    port = urlsplit(tuner.url).port
    assert "curves" in request(url, Origin=f"http://127.0.0.1:{port}")
    for path, method in (("/", "GET"), ("/save", "POST")):
        for header in (
            {"X-Token": ""},
            {"X-Token": "é"},
            {"Host": f"other.test:{port}"},
            {"Origin": "http://other.test"},
        ):
            assert request(url, path, method=method, **header) == 403
    assert request(url, "/circuit.yaml", method="GET") == 404
    assert request(url, body=b"{}", **{"Content-Length": str(2**20)}) == 413
    for body in (b"[", b"[]", b"[" * 100_000, {"values": {"stub": [1]}}, {"values": 3}):
        assert request(url, body=body) == 400
    assert "not finite" in request(url, body=b'{"values": {"stub": NaN}}')["fault"]
    files = [
        request(url, "/save", {"values": {"stub": 0.009}, "file": "../x.yaml"})["file"]
        for _ in range(2)
    ]
    assert files == [str(tmp_path / "saved" / name) for name in ("tuned.yaml", "tuned-2.yaml")]
    assert pbtl.compile(files[0]).params["stub"] == 0.009


def test_requests_that_wait_behind_a_newer_one_are_dropped_and_a_search_stops(tuner, monkeypatch):
    design = Session.design
    answers = []
    monkeypatch.setattr(Session, "design", lambda self, body: time.sleep(0.5) or design(self, body))
    threads = [
        threading.Thread(target=lambda: answers.append(request(tuner.url))) for _ in range(6)
    ]
    for action in ("start", "join"):
        for thread in threads:
            getattr(thread, action)()
    assert 1 <= sum("curves" in answer for answer in answers) <= 3

    assert request(tuner.url, "/optimize", {"values": {}, "free": ["stub"], "goal": "-irl_db"})[
        "running"
    ]
    request(tuner.url, "/stop")
    while (job := request(tuner.url, "/state")["job"])["running"]:
        time.sleep(0.05)
    assert (job["text"][:7], job["values"]) == ("Stopped", {})


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_the_command_prints_its_address_first_and_ends_cleanly(tmp_path):
    command = [
        sys.executable,
        "-c",
        INTERRUPTIBLE,
        "tune",
        str(EXAMPLES / "starter.yaml"),
        "--no-browser",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        url = process.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", url)
        assert request(url, "/", method="GET") == 200
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 0


def test_a_connectors_bench_shows_and_offers_the_worst_lane():
    from pbtl.analysis.measure.compliance import gather_limits
    from pbtl.analysis.measure.metrics import Conditions
    from pbtl.tuning.bench import Bench

    model = pbtl.compile(
        {
            "frequency": {"start": "1 GHz", "stop": "20 GHz", "points": 20},
            "params": {"load": "50 fF"},
            "pinout": {"A": "X+ X- Y+ Y- Z+ Z-"},
            "ports": [
                {"each": "signals", "node": f"{end}_{{pin}}", "z0": 50} for end in ("in", "out")
            ],
            "pairs": "pinout",
            "elements": [
                {
                    "each": "signals",
                    "type": "resistor",
                    "nodes": ["in_{pin}", "out_{pin}"],
                    "value": 1,
                },
                {"type": "capacitor", "nodes": ["in_A5", "in_A6"], "value": "load"},
            ],
        }
    )
    bench = Bench(model, None, Conditions(), gather_limits(None, ["Z.irl_db <= -25"]))
    assert ("-worst_irl_db", "lower iRL of the worst lane") in bench.describe()["goals"]
    shown = {row[0]: row[1] for row in bench.design({"load": 2e-13})["figures"]}
    expected = pbtl.run(model, params={"load": 2e-13}).lanes["Z"]["irl_db"]
    assert shown["iRL to 24 GHz, worst lane"] == f"{expected:.2f} dB"
    assert shown["Z.irl_db <= -25: VIOLATED"] == f"{-25 - expected:+.2f} dB"
