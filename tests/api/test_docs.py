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
NUMBER = re.compile(r"[-+]?\d+\.?\d*")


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


LONG_PAGES = ("connectors.md", "fitting.md")
LONG = [
    line for page in PAGES for line in commands(page) if line.endswith("# takes a minute or so")
]

TUTORIAL = ROOT / "docs" / "start" / "tutorial.md"
WHOLE_LINK = [line for line in commands(TUTORIAL) if "link_standard.yaml" in line]


def assert_opens_cleanly(report, browser):
    messages = []
    with browser.new_page() as page:
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(error))
        page.goto(report.as_uri())
        plots = report.read_text("utf-8").count('<div class="plot">')
        assert plots > 0
        page.wait_for_function(
            f"document.querySelectorAll('.plot.js-plotly-plot').length == {plots}"
        )
    assert not messages, report


def is_printed(shown, printed):
    """Whether a line of the docs was printed, with its numbers within 3%."""

    def words(line):
        return NUMBER.sub("#", line).split()

    def numbers(line):
        return [float(number) for number in NUMBER.findall(line)]

    return any(
        words(line) == words(shown) and numbers(line) == pytest.approx(numbers(shown), rel=0.03)
        for line in printed.splitlines()
    )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] * (page.name in LONG_PAGES), id=page.name)
        for page in PAGES
        if commands(page) or blocks(page, "python")
    ],
)
def test_commands_run_and_their_reports_open(page, cli, tmp_path, request):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    missing = []
    printed = ""
    for line in (line for line in commands(page) if line not in LONG + WHOLE_LINK):
        words = shlex.split(line, comments=True)[1:]
        files = [word for word in words if word.startswith("data/")]
        if absent := [word for word in files if not (DATA / word[5:]).exists()]:
            missing += absent
            continue
        words = [DATA / word[5:] if word in files else word for word in words]
        printed += cli(*words, status=1 if "exits with 1" in line else 0).stdout
    for block in blocks(page, "python"):
        exec(block, {})
    for line in [] if missing else "".join(blocks(page, "output")).splitlines():
        assert line == "…" or is_printed(line, printed), f"{line}\nis not in\n{printed}"
    for report in sorted(tmp_path.rglob("report.html")):
        assert_opens_cleanly(report, request.getfixturevalue("browser"))
    if missing:
        pytest.skip(
            f"the commands on {', '.join(missing)} did not run; "
            "point PBTL_TEST_DATA at their folder"
        )


@pytest.mark.long
@pytest.mark.parametrize("line", LONG, ids=lambda line: line.split()[1])
def test_the_tutorials_long_commands_give_what_it_says(line, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    command, circuit, *flags = shlex.split(line, comments=True)[1:]
    summary = cli(command, circuit, *flags, "--json").json
    if command == "calibrate":
        assert summary["quality"] == "good"
    else:
        assert summary["params"] == pytest.approx({"stub": 0.5e-3, "pin_low": 0.3e-3}, rel=1e-3)
        assert summary["irl_db"] == pytest.approx(-24.9, abs=0.1)


@pytest.mark.long
def test_the_tutorials_whole_link_gives_what_it_says(cli, tmp_path, browser):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    printed = "".join(
        cli(*shlex.split(line, comments=True)[1:], status=int("exits with 1" in line)).stdout
        for line in WHOLE_LINK
    )
    for line in "".join(blocks(TUTORIAL, "text")).splitlines():
        assert line == "…" or is_printed(line, printed), line
    for report in tmp_path.rglob("report.html"):
        assert_opens_cleanly(report, browser)


def test_the_contributors_example_works_on_a_copy_of_the_source(tmp_path):
    page = ROOT / "docs" / "how-it-works" / "extending.md"
    package = tmp_path / "pbtl"
    shutil.copytree(ROOT / "api", package)
    for layer in ("analysis", "compiler", "formats", "runtime", "schemas"):
        shutil.copytree(ROOT / layer, package / layer)
    element, test = blocks(page, "py")
    (package / "compiler/elements/smd.py").write_text(element, "utf-8")
    files = ["compiler/elements/__init__.py"] * 2 + ["analysis/measure/metrics.py"] * 2
    for file, diff in zip(files, blocks(page, "diff"), strict=True):
        before, added = (line[1:] for line in diff.splitlines(keepends=True))
        text = (package / file).read_text("utf-8")
        assert text.count(before) == 1, before
        (package / file).write_text(text.replace(before, before + added), "utf-8")
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    make_schema = ["-m", "pbtl.compiler.schema", package / "schemas"]
    for arguments in (make_schema, ["-c", f"{test}\ntest_a_real_capacitor()"]):
        subprocess.run([sys.executable, *arguments], env=environment, cwd=tmp_path, check=True)


def test_the_files_that_the_docs_name_exist():
    layers = "api|analysis|benchmarks|compiler|formats|runtime|tests"
    for page in PAGES:
        for name in re.findall(rf"`((?:{layers})/[\w/.]*)", page.read_text("utf-8")):
            assert (ROOT / name).exists() or name.endswith("smd.py"), f"{page.name}: {name}"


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
