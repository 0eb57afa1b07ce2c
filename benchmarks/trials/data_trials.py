"""Figures from a channel's samples, against those of the circuit that made them.

Each seed makes one channel on one kind of grid, and one pair of fixtures round a device. A figure
is right if it is within its allowance. One that is not must come with a warning, and data that
suffices should draw none.

Usage: python -m benchmarks.trials.data_trials [trials [first seed]]
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy.interpolate import CubicSpline

import pbtl
from benchmarks.timing import verdict

SECTIONS = 4
GRIDS = ("harmonic", "with DC", "offset", "from kHz", "log", "segmented", "high start", "coarse")
FIXTURES = ("one line", "one line", "skewed legs", "coupled pair", "one port")
FIGURES = ("S", "TDR", "eye", "fast eye", "device")
ALLOWED_S = 0.02
ALLOWED_OHM = 0.5
ALLOWED_EYE = 0.03  # of the height, or of 20 mV if the eye is smaller
GRID = {"start": 1e9, "stop": 40e9, "points": 2}
CAUSAL = {"dielectric": "djordjevic_sarkar", "conductor": "causal"}


def compile_channel(blocked, causal):
    """Four lossy lines with a pad between each two, and a blocking capacitor if wanted.

    Every value is a param.
    """
    material = {"er": 3.5, "tand": "tand", "alpha_c": "alpha", **(CAUSAL if causal else {})}
    parts = [
        {"type": "pbtl", "delay": f"t{k}", "z0": f"z{k}", "c_b": f"c{k}", **material}
        for k in range(SECTIONS)
    ]
    if blocked:
        parts.insert(1, {"type": "capacitor", "value": "220 nF"})
    params = {"tand": 0, "alpha": 0}
    for k in range(SECTIONS):
        params |= {f"t{k}": 1e-10, f"z{k}": 50, f"c{k}": 0}
    ports = [{"node": node, "z0": 50} for node in "ab"]
    elements = [{"type": "chain", "nodes": ["a", "b"], "parts": parts}]
    return pbtl.compile({"frequency": GRID, "params": params, "ports": ports, "elements": elements})


def draw_values(rng):
    delay = np.exp(rng.uniform(np.log(0.1e-9), np.log(4e-9)))
    values = {"tand": rng.uniform(0, 0.008), "alpha": rng.uniform(0, 3)}
    for k, share in enumerate(rng.dirichlet(np.ones(SECTIONS))):
        values |= {
            f"t{k}": delay * share,
            f"z{k}": rng.uniform(38, 62),
            f"c{k}": rng.uniform(0, 80e-15),
        }
    return values, delay


def draw_grid(rng, kind, delay):
    """All but the last two kinds start within a step or so of DC.

    All but those and "log" hold three round trips.
    """
    top = rng.uniform(20e9, 40e9)
    step = min(1 / (delay * rng.uniform(6, 20)), 100e6)
    if kind == "coarse":
        step = 1 / (delay * rng.uniform(1.15, 3))
        step = min(step, top / 30)
    even = np.arange(0, top, step)
    if kind == "log":
        return np.geomspace(min(10e6, step / 4), top, int(np.clip(2 * top / step, 401, 3201)))
    if kind == "segmented":
        return np.concatenate(
            [
                np.geomspace(1e3, step, 30)[:-1],
                np.arange(step, top / 4, step / 2)[:-1],
                even[even >= top / 4],
            ]
        )
    if kind == "high start":
        return even[even > rng.uniform(0.3e9, 3e9)]
    if kind == "coarse":
        return even + step * rng.choice([1, rng.uniform(0.05, 0.95)])
    return (
        even
        + {
            "harmonic": step,
            "with DC": 0,
            "offset": step * rng.uniform(0.05, 0.95),
            "from kHz": 10e3,
        }[kind]
    )


def suffices(f, delay):
    """Whether a grid starts near DC, and its widest step holds two round trips."""
    return f[0] < 1.5 * np.median(np.diff(f)) + 10e6 and np.diff(f).max() * delay < 1 / 4


def with_warning(function, *args, **kwargs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pbtl.PbtlWarning)
        result = function(*args, **kwargs)
    return result, any(isinstance(warning.message, pbtl.PbtlWarning) for warning in caught)


def with_noise(rng, s, level):
    return s + level * rng.normal(size=(*s.shape, 2)) @ [1, 1j]


def channel_trial(models, seed):
    """For each figure: its error over what is allowed, whether it warned, and whether the data
    suffices for it.

    Also the error in S between the points, over that of a plain cubic spline or 0.002, whichever is
    more.
    """
    rng = np.random.default_rng(seed)
    model = models[rng.integers(len(models))]
    values, delay = draw_values(rng)
    f = draw_grid(rng, GRIDS[seed % len(GRIDS)], delay)
    noise = rng.choice([0, 0, 1e-4, 3e-4])
    network = pbtl.Network(f, with_noise(rng, np.asarray(model.s(values, frequency=f)), noise), 50)
    ample = suffices(f, delay)

    between = f[:-1] + 0.43 * np.diff(f)
    true_s = np.asarray(model.s(values, frequency=between))
    s, warned = with_warning(network.sample, between)
    error = np.abs(s - true_s).max()
    results = {"S": (error / ALLOWED_S, warned, ample)}
    over_spline = error / max(np.abs(CubicSpline(f, network.s)(between) - true_s).max(), 0.002)

    rise = 1.1 / f[-1]
    (t, z), warned = with_warning(network.tdr, 1, rise)
    true_z = np.interp(t, *model.tdr(values, 1, rise, t_stop=t[-1] * 1.01))
    results["TDR"] = (
        np.abs(z - true_z).max() / ALLOWED_OHM if t[-1] > 2 * delay else np.inf,
        warned,
        ample,
    )

    # The default edge reaches 64 GHz, past every file's band. The other is one that the band holds.
    for figure, rise_time in (("eye", rise), ("fast eye", None)):
        eye, warned = with_warning(network.eye, 16e9, rise_time=rise_time)
        height = model.eye(16e9, params=values, rise_time=rise_time).heights_v[0]
        error = abs(eye.heights_v[0] - height) / (ALLOWED_EYE * max(height, 0.02))
        results[figure] = error, warned, ample and figure == "eye"
    return results, over_spline


def line(f, delay, z0, loss):
    """The ABCD matrix of a causal line that loses `loss` nepers for each ns at 10 GHz."""
    theta = delay * (2j * np.pi * f + 1e9 * loss * np.sqrt(2j * f / 10e9))
    return np.moveaxis(
        [[np.cosh(theta), z0 * np.sinh(theta)], [np.sinh(theta) / z0, np.cosh(theta)]], -1, 0
    )


def shunt(f, capacitance):
    return np.eye(2) + np.multiply.outer(2j * np.pi * f * capacitance, [[0, 0], [1, 0]])


def as_s(abcd):
    """Against 50 ohm. Blocks may stand for the four entries, with one row for each conductor."""
    n = abcd.shape[1] // 2
    eye = np.eye(n)
    waves = np.block([[eye, eye], [eye / 50, -eye / 50]])
    t = np.linalg.inv(waves) @ abcd @ waves
    through = np.linalg.inv(t[:, :n, :n])
    return np.block([[t[:, n:, :n] @ through, through.mT], [through, -through @ t[:, :n, n:]]])


def side_by_side(first, second):
    both = np.zeros((len(first), 4, 4), complex)
    both[:, ::2, ::2] = first
    both[:, 1::2, 1::2] = second
    return both


def draw_fixtures(rng, kind, grid):
    """The measurement, its 2x-thru and the true device, as Networks; and the delay of the
    measurement.
    """
    trace = np.exp(rng.uniform(np.log(0.15e-9), np.log(1.2e-9)))
    delay = 2 * trace + 0.15e-9
    f = draw_grid(rng, grid, delay)
    launch = [
        line(f, rng.uniform(15e-12, 30e-12), rng.uniform(47, 53), 0.3),
        shunt(f, rng.uniform(0, 40e-15)),
    ]
    z0 = rng.uniform(46, 54)
    loss = rng.uniform(0.05, 0.3)
    half = [*launch, line(f, trace, z0, loss)]
    # The device starts and ends with some of the same trace, as the method needs.
    lead = line(f, 40e-12, z0, loss)
    device = (
        lead @ line(f, 25e-12, rng.uniform(35, 65), loss) @ shunt(f, rng.uniform(0, 1e-13)) @ lead
    )
    if kind in ("skewed legs", "coupled pair"):
        late = line(f, rng.uniform(0, 0.9e-12), z0, loss)
        half = [side_by_side(part, part) for part in half]
        device = side_by_side(device, device)
        if kind == "coupled pair":
            modes = np.kron(np.eye(2), [[1, -1], [1, 1]]) / np.sqrt(2)
            slower = rng.choice([1, 1.03])
            coupled = side_by_side(
                line(f, trace, 0.95 * z0, loss), line(f, slower * trace, 1.1 * z0, loss)
            )
            half[-1] = modes.T @ coupled @ modes
            lead = (
                modes.T
                @ side_by_side(line(f, 40e-12, 0.95 * z0, loss), line(f, 40e-12, 1.1 * z0, loss))
                @ modes
            )
            device = lead @ device @ lead
        half.insert(2, side_by_side(line(f, 0, z0, 0), late))
    left = half[0]
    right = half[0]
    for part in half[1:]:
        left = left @ part
        right = part @ right
    whole, thru, bare = (as_s(abcd) for abcd in (left @ device @ right, left @ right, device))
    if kind == "one port":
        whole = as_s(left @ device)[:, :1, :1]
        bare = bare[:, :1, :1]
    noise = rng.choice([0, 0, 1e-4])
    return (
        *(pbtl.Network(f, with_noise(rng, s, noise), 50) for s in (whole, thru)),
        pbtl.Network(f, bare, 50),
        delay,
    )


def fixture_trial(seed):
    """As one figure of `channel_trial`."""
    rng = np.random.default_rng([seed, 370])
    kind = FIXTURES[seed % len(FIXTURES)]
    whole, thru, bare, delay = draw_fixtures(rng, kind, GRIDS[seed % len(GRIDS)])
    result, warned = with_warning(
        pbtl.deembed, whole, thru, pairs="1,2:3,4" if len(thru.z0) == 4 else None
    )
    # A coupled pair with skew leaves the answer open: a 2x-thru does not show where the skew is.
    ample = suffices(whole.frequency, delay) and kind != "coupled pair"
    return np.abs(result.network.s - bare.s).max() / ALLOWED_S, warned, ample


def main(trials=300, first=0):
    models = [
        compile_channel(blocked, causal) for blocked in (False, True) for causal in (False, True)
    ]
    counts = Counter()
    on_ample = []
    over_splines = []
    for seed in range(int(first), int(first) + int(trials)):
        kind = GRIDS[seed % len(GRIDS)]
        results, over_spline = channel_trial(models, seed)
        over_splines.append(over_spline)
        for figure, (error, warned, ample) in {**results, "device": fixture_trial(seed)}.items():
            counts[kind, figure, "warned" if warned else "right" if error <= 1 else "WRONG"] += 1
            on_ample += [warned] if ample else []
            if error > 1 and not warned:
                print(
                    f"seed {seed}, {kind}: the {figure} is off by "
                    f"{error:.2g} times what is allowed",
                    flush=True,
                )
            if ample and warned:
                print(
                    f"seed {seed}, {kind}: a warning on the {figure}, "
                    f"off by {error:.2g} times that",
                    flush=True,
                )
        if over_spline > 1:
            print(
                f"seed {seed}, {kind}: S is {over_spline:.2g} times as far off as a spline",
                flush=True,
            )
    print("right/warned/wrong")
    for kind in GRIDS:
        cells = (
            f"{figure} "
            + "/".join(str(counts[kind, figure, how]) for how in ("right", "warned", "WRONG"))
            for figure in FIGURES
        )
        print(f"{kind:11}", ", ".join(cells))
    verdict(
        "wrong with no warning", sum(n for (_, _, how), n in counts.items() if how == "WRONG"), 0
    )
    verdict(
        f"share of warnings on the {len(on_ample)} figures whose data suffices",
        np.mean(on_ample),
        0.03,
    )
    verdict("worst error in S, over a spline's", max(over_splines), 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
