"""Damage good files at random. Every outcome must be a result or a located error.

Usage: python -m benchmarks.trials.fuzz [seconds]
"""

import random
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pbtl
from benchmarks.parts import ROOT
from pbtl.analysis.measure.compliance import gather_limits
from pbtl.compiler.planning.planner import plan_circuit
from pbtl.files import load
from pbtl.formats.tables.csv_reader import read_table

EXAMPLES = ROOT / "examples"
SAMPLES = {
    "a.yaml": (EXAMPLES / "starter.yaml").read_text("utf-8"),
    "b.yaml": (EXAMPLES / "pcie5_baseline.yaml").read_text("utf-8"),
    "c.cir": (EXAMPLES / "pcie5_baseline.cir").read_text("utf-8"),
    "d.yaml": (EXAMPLES / "pf220.yaml")
    .read_text("utf-8")
    .replace("pcie5_baseline.yaml\n", f"{EXAMPLES}/pcie5_baseline.yaml\n"),
    "e.yaml": (EXAMPLES / "physical_lines.yaml").read_text("utf-8"),
    "f.cir": "t\nV1 a 0 dc 0 portnum 1 z0 50\n.param x={2*3p}\n.subckt s p q c=1f\nC1 p q {c}\n.ends\nX1 a b s c=x\n"
    "L1 b 0 1n\nL2 a 0 2n\nK1 L1 L2 0.3\nT1 a 0 b 0 z0=50 f=1g nl=.25\n.sp dec 3 1g 9g\n.end\n",
    "mask.yaml": (EXAMPLES / "illustrative_mask.yaml").read_text("utf-8"),
    "g.s2p": (
        "! Port[1] = a\n# GHz S MA R 50\n1 .1 0 .9 -9 .9 -9 .1 0\n! Port Impedance 50 1 50 1\n2 .1 0 .9 "
        "-18 .9 -18 .1 0\n! Port Impedance 50 1 50 1\n"
    ),
    "h.ts": "[Version] 2.0\n# MHz Z RI\n[Number of Ports] 2\n[Reference] 50\n75\n[Mixed-Mode "
    "Order] D1,2 C1,2\n[Matrix Format] Lower\n"
    "[Network Data]\n1 50 0 10 0 50 0\n[End]\n",
    "j.yaml": (EXAMPLES / "traces.yaml").read_text("utf-8"),
    "k.yaml": """\
frequency: {start: 0, stop: 20 GHz, points: 5}
params: {h: 0.3 mm}
sections:
  one: {planes: [0], conductors: [{name: s, centre: [0, h], radius: 0.1 mm}]}
  two: {stripline_pair: {width: 0.2 mm, gap: 0.2 mm, height: h, er: 3}}
ports: [{node: a, z0: 50}, {node: t.s, z0: 50}]
elements:
  - {type: multiline, nodes: [a, 0, b, c], length: 5 mm, l: [[3e-7], [5e-8, 3e-7]], c: [[1e-10], [-1e-11, 1e-10]]}
  - {type: posts, nodes: [b, c, t.s, u.p], plane: 0, posts: [{at: [0, 0], z: [0, h], radius: 0.1 mm},
     {at: [0, 1 mm], z: [0, h], width: 0.2 mm}]}
  - {type: path, slices: [{tap: t}, {section: one, length: 2 mm}, {section: two, length: 1 mm}, {tap: u}]}
  - {type: open_end, nodes: [u.n], width: 0.2 mm, height: h, er: 3}
""",
    "l.cir": """\
t
V1 a 0 dc 0 portnum 1 z0 50
.global g
.func f(x, y) {2*x + y}
.subckt s p 0
R1 p g {f(5, 1)} m=2 $ note
C1 p 0 -1f rser=1
.ends
X1 a 0 s
V2 a b 0
E1 c 0 b 0 0.5
F1 b 0 V2 0.1
G1 b 0 c 0 1m
H1 d 0 V2 3
O1 b 0 g 0 lm
.model lm ltra r=1 l=250n c=100p len=0.1
W1 N=1 d 0 g 0 RLGCMODEL=m l=30m
.model m W MODELTYPE=RLGC N=1 Lo=3e-7 Co=1e-10 Ro=4 Rs=1e-3
.sp lin 3 1g 3g
.end
""",
    "i.csv": "A title\nx (mm);y\n1,5;2\n\n3;4 mm\n",
}
PIECES = [
    *"[]{}():,*&!'\"=+-/#;\n\t\0µ.",
    "",
    "0",
    "-1",
    "1e999",
    "1e-320",
    "nan",
    "[]",
    "{}",
    "**",
    "~",
    "<<",
    "gnd",
    "name",
    "type",
    "[[1]]",
]


def damaged(text, rng):
    tokens = re.findall(
        r"[\w.]+|\s+|.", re.sub(r"(?m)^\s*[#*] .*\n", "", text) if len(text) > 400 else text
    )
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(tokens))
        how = rng.random()
        words = [i for i, token in enumerate(tokens) if token[:1].isalnum()] or [0]
        if how < 0.4:
            tokens[rng.choice(words)] = rng.choice([rng.choice(PIECES), tokens[rng.choice(words)]])
        elif how < 0.7:
            tokens[at] = rng.choice(PIECES)
        elif how < 0.85:
            tokens[at : at + rng.randrange(1, 12)] = [""]
        else:
            tokens[at:at] = tokens[
                (start := rng.randrange(len(tokens))) : start + rng.randrange(1, 30)
            ]
    return "".join(tokens)


def attempt(seed, folder):
    """Whether the damaged file was accepted. Anything but a located InputError escapes."""
    rng = random.Random(seed)
    path = Path(folder) / rng.choice(list(SAMPLES))
    path.write_text(damaged(SAMPLES[path.name], rng), "utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", pbtl.PbtlWarning)
        try:
            if path.stem == "mask":
                gather_limits(path)
            elif path.suffix == ".csv":
                table = read_table(path)
                [table.column(i, None) for i in range(len(table.names))]
            elif path.suffix in (".s2p", ".ts"):
                pbtl.read_touchstone(path)
            else:
                plan_circuit(load(path)[0])
        except pbtl.InputError as error:
            if not (error.faults[0].location and str(error)):
                raise
            return False
    return True


if __name__ == "__main__":
    import traceback

    deadline = time.monotonic() + float(sys.argv[1] if sys.argv[1:] else 60)
    outcomes = []
    seen = set()
    with tempfile.TemporaryDirectory() as scratch:
        while time.monotonic() < deadline:
            try:
                outcomes.append(attempt(len(outcomes), scratch))
            except Exception as failure:
                frame = traceback.extract_tb(failure.__traceback__)[-1]
                if (frame.filename, frame.lineno) not in seen:
                    seen.add((frame.filename, frame.lineno))
                    print(
                        f"seed {len(outcomes)}: {failure!r:.150} at {frame.filename}:{frame.lineno}"
                    )
                outcomes.append(None)
    print(
        f"{len(outcomes)} files: {outcomes.count(True)} accepted, {outcomes.count(False)} "
        f"refused, {outcomes.count(None)} FAILED"
    )
