"""COM and ERL against the plain NumPy version of the Annex, and the cost of a gradient.

Set PYCHOPMARG_PYTHON to a Python that has PyChOpMarg 3.4, to time that too.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import jax
import yaml

import pbtl
from benchmarks import plain_com
from benchmarks.links import seeded_link
from benchmarks.timing import describe_machine, in_process, verdict, warm_seconds

LINK = Path("tests/cases/link.yaml")
NEARLY_KR4 = """\
extends: kr4
transmitter: {rise_time: 1 ps}
package: {l_s: 10 pH, gamma0: 5e-4, a1: 8.9e-4, a2: 2e-4}
"""
COMMAND = "import pbtl.cli; pbtl.cli.main()"


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def against_plain():
    link = pbtl.compile(LINK)
    channels = {
        "link.yaml": link.network(),
        **{f"seeded link {seed}": pbtl.compile(seeded_link(seed)).network() for seed in (5, 6, 9)},
        "a closed eye": link.network({"stub": "2 mm"}),
    }
    ratios = []
    for name, data in channels.items():
        plain, _ = timed(plain_com.margins, plain_com.CK_KR, data.frequency, data.s)
        result = pbtl.com(data, standard="ck_kr")
        ours = warm_seconds(lambda _, data=data: pbtl.com(data, standard="ck_kr"), 2)
        ratios.append(plain / ours)
        print(
            f"{name}, COM {result.com_db:.2f} dB: {ours:.2f} s; NumPy {plain:.1f} s, {ratios[-1]:.0f}x"
        )
    verdict("the least ratio", min(ratios), 10, True)


def cold(folder):
    pbtl.write_touchstone(pbtl.compile(LINK).network(), folder / "link.s4p")
    for source in (folder / "link.s4p", LINK):
        used = in_process("-c", COMMAND, "com", source, "--standard", "ck_kr", "-o", folder / "out")
        print(f"pbtl com {source.name}, with an empty cache and its report: {used}")


def gradients():
    circuit = yaml.safe_load(LINK.read_text("utf-8"))
    cases = [
        ("link.yaml", circuit, "ck_kr"),
        ("link.yaml", circuit, "kr4"),
        ("channel.yaml", "examples/channel.yaml", "kr4"),
        ("the whole link", "examples/link.yaml", "examples/link_standard.yaml"),
    ]
    for name, source, standard in cases:
        model = pbtl.compile(source)

        def com(params, model=model, standard=standard):
            return model.com(params, standard=standard)

        def moved(count, model=model):
            return {key: value * (1 - 1e-6 * count) for key, value in model.params.items()}

        com(model.params)
        one = warm_seconds(lambda count, com=com, moved=moved: com(moved(count)), 2)
        both = jax.jit(jax.value_and_grad(com))
        first, _ = timed(lambda both=both, moved=moved: jax.block_until_ready(both(moved(0))))
        warm = warm_seconds(
            lambda n, both=both, moved=moved: jax.block_until_ready(both(moved(n))), 2
        )
        print(
            f"{name}, {len(model.params)} params, {standard}: COM {one:.3f} s; its first gradient {first:.1f} s"
        )
        verdict("  a gradient with its value, in evaluations", warm / one, 3)


def against_pychopmarg(folder, python):
    """On the nearest values to those of KR4 that it accepts."""
    data = pbtl.compile(LINK).network()
    for name, ports in {"thru": [1, 2], "fext": [3, 2], "next": [4, 2]}.items():
        pbtl.write_touchstone(data.select(ports), folder / f"{name}.s2p")
    script = Path(__file__).parent / "peers" / "with_pychopmarg.py"
    print(subprocess.check_output([python, script, folder], text=True).splitlines()[-1])
    sheet = folder / "sheet.yaml"
    sheet.write_text(NEARLY_KR4)
    ours = warm_seconds(lambda _: pbtl.com(data, standard=sheet), 2)
    print(f"pbtl on the same: {pbtl.com(data, standard=sheet).com_db:.2f} dB in {ours:.3f} s")


if __name__ == "__main__":
    describe_machine()
    jax.config.update("jax_enable_x64", True)
    with tempfile.TemporaryDirectory() as scratch:
        against_plain()
        cold(Path(scratch))
        if peer := os.environ.get("PYCHOPMARG_PYTHON"):
            against_pychopmarg(Path(scratch), peer)
    gradients()
