"""What release 0.1 offered, and the files that it wrote, keep working."""

import importlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

import pbtl
import surface
from conftest import quietly
from pbtl.released.paths import MOVED

RELEASED = Path(__file__).parent / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text("utf-8"))
# What the catch-all keywords of release 0.1 took.
CONDITIONS = {"thru", "rise_time", "t_stop", "fb", "f_max"}
EYE = {"swing", "rise_time", "thru", "aggressors"}
FIT = {
    "match",
    "free",
    "fix",
    "params",
    "entries",
    "weights",
    "bands",
    "relative",
    "port_delays",
    "starts",
    "seed",
}


def test_names_and_arguments():
    now = surface.names()
    for name, released in SURFACE["names"].items():
        assert name in now
        if not released:
            continue
        positional = [argument for argument in released if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        by_name = {argument[0]: argument[2] for argument in now[name]}
        for argument, kind, default in released:
            if kind == "VAR_KEYWORD":
                assert by_name.keys() >= (
                    CONDITIONS if argument == "conditions" else FIT if name == "fit" else EYE
                )
            else:
                assert by_name[argument] == default, (name, argument)
        new = by_name.keys() - {argument[0] for argument in released}
        assert all(by_name[argument] != "required" for argument in new), name


def test_attributes_of_a_model(baseline):
    assert all(hasattr(baseline, name) for name in SURFACE["model_attributes"])


def test_commands_and_flags():
    now = surface.flags()
    for command, flags in SURFACE["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_summaries_and_files(cli, tmp_path):
    for name in ("tiny.yaml", "mask.yaml"):
        shutil.copy(RELEASED / name, tmp_path)
    for name, line in surface.COMMANDS.items():
        now = surface.outputs(cli(*line.split(), "--json").json, tmp_path / name)
        assert set(SURFACE["outputs"][name]) <= set(now), name


def test_modules_at_their_old_paths():
    for name in SURFACE["modules"]:
        assert importlib.import_module(name).__name__ == name
    assert {f"pbtl.{name}" for name in MOVED} <= set(SURFACE["modules"])
    assert importlib.import_module("pbtl.analysis.network").Network is pbtl.Network


def test_stored_files():
    data = pbtl.read_touchstone(RELEASED / "tiny.s2p")
    fitted = pbtl.compile(RELEASED / "fitted.yaml")
    assert fitted.params == pytest.approx(
        json.loads((RELEASED / "fit.json").read_text("utf-8"))["params"]
    )
    np.testing.assert_allclose(fitted.s(), data.s, atol=1e-6)
    np.testing.assert_allclose(
        pbtl.compile(RELEASED / "tiny.cir").s({"stub": 1.3e-3}), data.s, atol=1e-10
    )
    with xarray.open_dataset(RELEASED / "sweep.nc", engine="h5netcdf") as stored:
        now = quietly(
            fitted.sweep, {"stub": stored.stub.values}, mask=RELEASED / "mask.yaml", full_s=True
        )
        np.testing.assert_allclose(now.s, stored.s_re + 1j * stored.s_im, atol=1e-9)
        for name in set(stored.data_vars) - {"s_re", "s_im", "notch_db"}:
            np.testing.assert_allclose(now[name], stored[name], rtol=1e-6, err_msg=name)
