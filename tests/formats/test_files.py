"""Files as people save them, files past a limit, and outputs that must never be lost or run."""

import errno
import os
import subprocess
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import pbtl
from benchmarks.speed import growth
from benchmarks.trials import fuzz
from conftest import EXAMPLES, HEAD, two_port
from pbtl.analysis.measure.compliance import gather_limits
from pbtl.compiler.base.units import LENGTH
from pbtl.compiler.lowering.document import load_circuit
from pbtl.formats.output import file_stem
from pbtl.formats.tables.csv_reader import read_table


def circuit_values(path):
    return [expr.value for cell in load_circuit(path).cells for expr in cell.fields.values()]


READERS = {
    "c.yaml": (
        f"{HEAD}elements:\n  - type: pbtl  # 25 °C\n    nodes: [a, b]\n    length: 254 um\n    "
        "z0: 50 ohm\n    er_slope: -1e-3 /GHz\n",
        circuit_values,
    ),
    "c.cir": (
        "t\n.port a a z0=50ohm\n.sp lin 3 1g 2g\nYopen_stub s a length={254 um}\n"
        "+ z0=50 er_slope=-1e-12\n",
        circuit_values,
    ),
    "m.yaml": (
        "lines:\n  - of: il\n    min: [[1 GHz, -1 dB], [2 GHz, -2 dB]]\n",
        lambda path: gather_limits(path).lines[0].y.tolist(),
    ),
    "t.csv": (
        "x,y\n254 um,-1.5\n1e-3,2.25\n",
        lambda path: [read_table(path).column(i, LENGTH).tolist() for i in range(2)],
    ),
    "n.s1p": (
        "! 25 °C\n# GHz S RI R 50\n1 -0.5 0.1\n2 0.25 -0.1\n",
        lambda path: pbtl.read_touchstone(path).s.tolist(),
    ),
}
FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.replace("um", "µm").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: (
        text.replace("  ", "\t").replace("1 -", "1\t-").replace("m,-", "m,\t-").encode()
    ),
    "greek": lambda text: text.replace("um", "\u03bcm").replace("ohm", "\u2126").encode(),
    "mil": lambda text: text.replace("254 um", "10 mil").encode(),
    "pasted": lambda text: (
        text.replace("-1", "\u22121").replace("-0", "\u22120").replace(" um", "\u00a0um").encode()
    ),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
}


@pytest.mark.parametrize("name", READERS)
def test_every_reader_takes_files_as_people_save_them(tmp_path, name):
    text, read = READERS[name]
    (path := tmp_path / name).write_text(text, "utf-8")
    expected = read(path)
    for form, encode in FORMS.items():
        (path := tmp_path / name.upper()).write_bytes(encode(text))
        assert read(path) == expected, form


@pytest.mark.parametrize(
    "text",
    [
        "My sweep, March\n\nx (mm),y\n1.5,2\n,\n2.25,3\n",
        "x [mm];y\n1,5;2\n2,25;3\n",
        'x (mm)\ty\n"1,5"\t2\n2,25\t3',
        "x (mm)\n1,5\n2,25",
    ],
)
def test_tables_from_spreadsheets(write, text):
    assert read_table(write(text, "t.csv")).column(0, LENGTH).tolist() == pytest.approx(
        [1.5e-3, 2.25e-3]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1.234,5;2\n", "both commas and points"),
        ('x,y\n"1,234",2\n', "thousands separator"),
        ("x,y\n1,5,2\n", "decimals need a point"),
    ],
)
def test_ambiguous_tables_name_the_cause(write, text, message):
    with pytest.raises(pbtl.InputError, match=message):
        read_table(write(text, "t.csv"))


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#####", "NaN"])
@pytest.mark.parametrize("line", [3, 4])
def test_a_spreadsheets_error_is_neither_comment_nor_header(write, cell, line):
    lines = ["# a comment", "x,y", "1,2", "3,4", "#5,6", "#######"]
    assert read_table(write("\n".join(lines), "t.csv")).column(0, LENGTH).tolist() == [1, 3]
    lines[line - 1] = f"{cell},2"
    with pytest.raises(pbtl.InputError, match=f"t.csv:{line}:1"):
        read_table(write("\n".join(lines), "t.csv")).column(0, LENGTH)


@pytest.mark.parametrize(
    ("name", "encoding"), [("разъём", "cp1251"), ("连接器", "gbk"), ("コネクタ", "cp932")]
)
def test_another_code_page_gets_a_warning(tmp_path, name, encoding):
    (path := tmp_path / "t.csv").write_bytes(f"x\n# {name}\n1\n".encode(encoding))
    with pytest.warns(pbtl.PbtlWarning, match="t.csv:2:3.*not UTF-8"):
        assert read_table(path).column(0, LENGTH).tolist() == [1]


def test_file_names_fit_the_systems_encoding(monkeypatch):
    monkeypatch.setattr(sys, "getfilesystemencoding", lambda: "ascii")
    assert file_stem("Stöße 2") == "St_e_2"


@pytest.mark.parametrize("name", list(growth.oversized()))
def test_input_past_a_limit_is_refused(write, name):
    with pytest.raises(
        pbtl.InputError, match=r"limit|more than|too many|itself|longer than|nesting depth"
    ):
        load_circuit(write(growth.oversized()[name], name))


def test_damaged_files_give_a_result_or_a_located_error(tmp_path):
    assert {fuzz.attempt(seed, tmp_path) for seed in range(400)} == {True, False}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_leaves_the_earlier_results_whole(cli, tmp_path, monkeypatch, code):
    cli("run", EXAMPLES / "starter.yaml", "-o", "out")
    before = contents(tmp_path / "out")
    real = type(tmp_path).open

    def failing(path, mode="r", *args, **kwargs):
        if "report.html" in path.name and "w" in mode:
            raise OSError(code, os.strerror(code))
        return real(path, mode, *args, **kwargs)

    monkeypatch.setattr(type(tmp_path), "open", failing)
    assert (
        os.strerror(code)
        in cli("run", EXAMPLES / "starter.yaml", "--set", "stub=1mm", "-o", "out", status=2).stderr
    )
    assert contents(tmp_path / "out") == before


def test_a_kill_while_writing_leaves_the_earlier_result_whole(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    script = (
        "import os, sys\nfrom pbtl.formats.output import Output\nwith Output(sys.argv[1]) as "
        "o:\n o.text('a.txt', 'new'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    assert [(path.name, path.read_text()) for path in tmp_path.glob("[!.]*")] == [("a.txt", "old")]


def test_a_shared_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    def start(cache):
        command = [
            sys.executable,
            "-m",
            "pbtl",
            "run",
            EXAMPLES / "starter.yaml",
            "--json",
            "-o",
            tmp_path / "out",
        ]
        environment = {**os.environ, "PBTL_CACHE_DIR": str(cache)}
        return subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    outputs = [
        process.communicate() for process in [start(tmp_path / "cache"), start(tmp_path / "cache")]
    ]
    [entry] = (tmp_path / "cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    outputs += [
        process.communicate()
        for process in [start(tmp_path / "cache"), start(entry / "under a file")]
    ]
    assert set(outputs) == {(outputs[0][0], "")}
    assert not entry.exists() or entry.stat().st_size > 100


class Tags(HTMLParser):
    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def handle_starttag(self, tag, attrs):
        self.counts[tag] += 1


def test_hostile_names_stay_text(cli, write, tmp_path):
    document = two_port(
        [
            {
                "type": "open_stub",
                "name": "<script>alert(1)</script>",
                "nodes": ["a"],
                "length": "2 mm",
                "z0": 50,
            }
        ]
    )
    document["elements"].append({"type": "resistor", "nodes": ["a", "b"], "value": 1})
    document["ports"][0]["name"] = "</script><img src=x>\n[End]"
    cli("run", write({**document, "name": "../x"}), "-o", "deep/out")
    assert [path.name for path in (tmp_path / "deep").iterdir()] == ["out"]
    assert np.isfinite(pbtl.read_touchstone(tmp_path / "deep" / "out" / "x.s2p").s).all()
    cli(
        "compare",
        write({**document, "name": "=1+1"}),
        write({**document, "name": "<script>"}, "b.yaml"),
        "-o",
        "both",
    )
    assert "\n'=1+1," in (tmp_path / "both" / "compare.csv").read_text()
    for report in ("deep/out", "both"):
        page = (tmp_path / report / "report.html").read_text("utf-8")
        tags = Tags()
        tags.feed(page)
        # Plotly, the page's own script, and the data of each plot.
        assert (tags.counts["script"], tags.counts["img"]) == (2 + tags.counts["figure"], 0)


def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(cli, tmp_path, monkeypatch):
    cli("run", EXAMPLES / "starter.yaml", "-o", "x")
    before = {path: path.read_bytes() for path in (tmp_path / "x").iterdir()}
    replace = Path.replace

    def locked(source, target):
        if target.name == "tdr.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    message = cli("run", EXAMPLES / "starter.yaml", "--set", "stub=1mm", "-o", "x", status=2).stderr
    assert "close any program" in message
    assert {path: path.read_bytes() for path in (tmp_path / "x").iterdir()} == before
