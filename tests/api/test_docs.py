"""Run what the README and docs tell a newcomer to run, and open every report that it writes in a
browser.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import pbtl
from conftest import DATA, EXAMPLES, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BROWSER = shutil.which(os.environ.get("PBTL_TEST_BROWSER", "chromium"))


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL
    )


def commands(page):
    return [
        line
        for block in blocks(page, "sh")
        for line in block.splitlines()
        if line.startswith("pbtl ")
    ]


def assert_opens_cleanly(report, profile):
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run "
        "--disable-background-networking --disable-component-update"
    )
    flags += " --disable-sync --enable-logging=stderr --virtual-time-budget=5000 --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    offline = "--host-resolver-rules=MAP * ~NOTFOUND"
    command = [BROWSER, *flags.split(), offline, f"--user-data-dir={profile}", report.as_uri()]
    page = subprocess.run(
        command, capture_output=True, text=True, encoding="utf-8", timeout=120, check=True
    )
    assert "CONSOLE" not in page.stderr, report
    assert (
        page.stdout.count('class="plot js-plotly-plot"')
        == report.read_text("utf-8").count('<div class="plot">')
        > 0
    )


@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) or blocks(p, "python")], ids=lambda page: page.name
)
def test_commands_run_and_their_reports_open(page, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    missing = []
    for line in commands(page):
        words = shlex.split(line, comments=True)[1:]
        if absent := [
            word for word in words if word.startswith("data/") and not (DATA / word[5:]).exists()
        ]:
            missing += absent
            continue
        words = [DATA / word[5:] if word.startswith("data/") else word for word in words]
        cli(*words, status=1 if "exits with 1" in line else 0)
    for block in blocks(page, "python"):
        exec(block, {})
    reports = sorted(tmp_path.rglob("report.html"))
    if reports and not BROWSER:
        pytest.skip("the commands ran, but Chromium is not installed to open their reports")
    for report in reports:
        assert_opens_cleanly(report, tmp_path / "profile")
    if missing:
        pytest.skip(
            f"the commands on {', '.join(missing)} did not run; "
            "point PBTL_TEST_DATA at their folder"
        )


def test_whole_circuits_in_the_docs_are_sound(write):
    assert pbtl.check(write(blocks(ROOT / "docs" / "reference" / "format.md", "yaml")[0])) == []
    assert (
        pbtl.check(
            write(blocks(ROOT / "docs" / "reference" / "netlist.md", "spice")[0], "deck.cir")
        )
        == []
    )


def test_links_lead_somewhere():
    for page in PAGES:
        for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / link if link else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                assert anchor in [
                    re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings
                ], page.name


@pytest.mark.parametrize("arguments", [["--help"], ["check", str(EXAMPLES / "pcie5_baseline.cir")]])
def test_help_and_check_start_without_jax(arguments):
    script = (
        "import atexit, sys, pbtl.cli; atexit.register(lambda: print('jax' in sys.modules)); "
        "pbtl.cli.main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    assert result.stdout.endswith("False\n")


def test_init_copies_working_files_and_keeps_edited_ones(cli, tmp_path):
    for example in ("starter", "pf221", "pf220", "fullwave"):
        assert pbtl.check(cli("init", example, "--json").json["files"][0]) == []
    (tmp_path / "starter.yaml").write_text("mine")
    assert "exists" in cli("init", status=2).stderr
    assert (tmp_path / "starter.yaml").read_text() == "mine"
    assert cli("schema", "mask", "--json").json["title"] == "pbtl mask"
