"""What each release offered, and the files that it wrote, keep working."""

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
from pbtl.tuning import server

RELEASED = Path(__file__).parent / "released"
SURFACES = {
    file.parent.name: json.loads(file.read_text("utf-8"))
    for file in sorted(RELEASED.glob("*/surface.json"))
}
each_release = pytest.mark.parametrize("release", SURFACES)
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


@each_release
def test_names_and_arguments(release):
    now = surface.names()
    for name, released in SURFACES[release]["names"].items():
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


@each_release
def test_attributes_of_a_model(release, baseline):
    assert all(hasattr(baseline, name) for name in SURFACES[release]["model_attributes"])


@each_release
def test_commands_and_flags(release):
    now = surface.flags()
    for command, flags in SURFACES[release]["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_summaries_and_files(cli, tmp_path):
    shutil.copytree(RELEASED / "0.2", tmp_path, dirs_exist_ok=True)
    shutil.copytree(RELEASED / "0.3", tmp_path, dirs_exist_ok=True)
    assert surface.COMMANDS.keys() == SURFACES["0.3"]["outputs"].keys()
    for name, line in surface.COMMANDS.items():
        now = surface.outputs(cli(*line.split(), "--json").json, tmp_path / name)
        for release, recorded in SURFACES.items():
            assert set(recorded["outputs"].get(name, ())) <= set(now), (release, name)


def test_modules_at_their_old_paths():
    modules = {name for recorded in SURFACES.values() for name in recorded["modules"]}
    for name in sorted(modules):
        assert importlib.import_module(name).__name__ == name
    assert {f"pbtl.{name}" for name in MOVED} <= modules
    assert importlib.import_module("pbtl.analysis.network").Network is pbtl.Network
    assert importlib.import_module("pbtl.running").run is pbtl.run
    assert (
        importlib.import_module("pbtl.formats.touchstone_reader").read_touchstone
        is pbtl.read_touchstone
    )


def test_the_tuners_routes():
    released = "state design drawing cause fit optimize stop save touchstone"
    assert set(released.split()) <= set(server._ACTIONS)


@pytest.mark.parametrize("name", ["drawn", "synthesized"])
def test_stored_circuits_with_the_keys_of_0_2(name):
    data = pbtl.read_touchstone(RELEASED / "0.2" / f"{name}.s2p")
    model = pbtl.compile(RELEASED / "0.2" / f"{name}.yaml")
    np.testing.assert_allclose(model.s(frequency=data.frequency), data.s, atol=1e-4)


def test_a_stored_sweep_with_the_metrics_of_0_2():
    folder = RELEASED / "0.2"
    with xarray.open_dataset(folder / "signoff.nc", engine="h5netcdf") as stored:
        model = pbtl.compile(folder / "tiny.yaml")
        vary = {"stub": stored.stub.values}
        now = model.sweep(vary, eye_rate="16Gb/s", mask=folder / "signoff.yaml")
        assert "eye_height_v" in stored
        for name in set(stored.data_vars) - {"notch_db"}:
            np.testing.assert_allclose(now[name], stored[name], rtol=1e-3, err_msg=name)


def test_stored_standards_of_0_3():
    folder = RELEASED / "0.3"
    stored = json.loads((folder / "figures.json").read_text("utf-8"))
    model = pbtl.compile(folder / "link.yaml")
    now = pbtl.com(model, standard=folder / "standard.yaml", slopes=False).metrics
    now["height_v"] = pbtl.stateye(model, standard=folder / "eye.yaml").height_v
    assert now == pytest.approx(stored, rel=0.01)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_stored_files(release):
    folder = RELEASED / release
    data = pbtl.read_touchstone(folder / "tiny.s2p")
    fitted = pbtl.compile(folder / "fitted.yaml")
    assert fitted.params == pytest.approx(
        json.loads((folder / "fit.json").read_text("utf-8"))["params"]
    )
    np.testing.assert_allclose(fitted.s(), data.s, atol=1e-6)
    np.testing.assert_allclose(
        pbtl.compile(folder / "tiny.cir").s({"stub": 1.3e-3}), data.s, atol=1e-10
    )
    with xarray.open_dataset(folder / "sweep.nc", engine="h5netcdf") as stored:
        now = quietly(
            fitted.sweep, {"stub": stored.stub.values}, mask=folder / "mask.yaml", full_s=True
        )
        np.testing.assert_allclose(now.s, stored.s_re + 1j * stored.s_im, atol=1e-9)
        for name in set(stored.data_vars) - {"s_re", "s_im", "notch_db"}:
            np.testing.assert_allclose(now[name], stored[name], rtol=1e-6, err_msg=name)
