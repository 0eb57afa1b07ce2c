"""The statistical eye against a run of random symbols, each sampled at its own jittered instant.

It counts the errors at the edges of the contour that `stateye` gives: above, below, left and right.
"""

import numpy as np

import pbtl
from benchmarks.links import seeded_link

BAUD = 16e9
SYMBOLS = 512  # in the record of a pulse
PHASES = 1024
CURSORS = np.arange(-8, 248)
NEAR = np.abs(CURSORS - 8) <= 16  # the cursors that are read at the jittered instant
SETTINGS = {"random_jitter": 0.015, "dual_dirac": 0.03, "noise": 2e-3, "swing": 0.9}
TAPS = (-0.08, 0.8, -0.12)
CTLE = (-3, ["5 GHz"], ["7 GHz", "20 GHz"])


def pulses(model):
    """Of the thru, FEXT and NEXT, for a symbol of the highest level."""
    f = np.arange(4 * SYMBOLS) * BAUD / SYMBOLS
    s = np.asarray(model.s(frequency=f))
    edge = np.exp(-2 * (np.pi * f * 0.25 / BAUD / 2.5631) ** 2)
    ctle = 10 ** (-3 / 20) * (1 + 1j * f / 5e9) / (1 + 1j * f / 7e9) / (1 + 1j * f / 20e9)
    ffe = sum(tap * np.exp(-2j * np.pi * f * k / BAUD) for k, tap in enumerate(TAPS, -1))
    symbol = SETTINGS["swing"] / 2 * np.sinc(f / BAUD) * edge * ctle
    paths = s[:, 1, 0] * ffe, s[:, 1, 2] * ffe, s[:, 1, 3]
    return [np.fft.irfft(symbol * path, SYMBOLS * PHASES) * PHASES for path in paths]


def error_rates(model, eye, levels, places, count, seed=0):
    """The bit error rate at each (phase in UI, threshold) of the top eye, if all eyes erred alike."""
    from scipy.signal import oaconvolve

    rng = np.random.default_rng(seed)
    thru, *aggressors = pulses(model)
    # The instant is where this pulse matches the one that the result holds.
    guesses = thru.argmax() + np.arange(-PHASES, PHASES)
    around = guesses[:, None] + PHASES * np.arange(-4, 4)
    instant = guesses[np.abs(thru[around] - eye.pulse[::128][:8]).sum(1).argmin()]
    dfe = np.zeros(len(CURSORS))
    dfe[9:][: len(eye.setting.dfe)] = eye.setting.dfe
    values = np.linspace(-1, 1, levels)
    errors = np.zeros(len(places))
    size = min(count, 200_000)
    for _ in range(count // size):
        sent = rng.choice(values, size + len(CURSORS) - 1)
        history = np.lib.stride_tricks.sliding_window_view(sent, len(CURSORS))[:, ::-1]
        noise = SETTINGS["noise"] * rng.standard_normal(size)
        for pulse in aggressors:
            by_phase = pulse.reshape(-1, PHASES)
            samples = by_phase[:, (by_phase**2).sum(0).argmax()]
            noise += oaconvolve(rng.choice(values, size + SYMBOLS - 1), samples, "valid")
        jitter = SETTINGS["random_jitter"] * rng.standard_normal(size)
        jitter += SETTINGS["dual_dirac"] * rng.choice([-1, 1], size)
        for index, (phase, threshold) in enumerate(places):
            at = instant + round(phase * PHASES)
            far = np.where(NEAR, 0, thru[at + PHASES * CURSORS]) - dfe
            volts = noise + oaconvolve(sent, far, "valid")
            times = at + np.rint(jitter * PHASES).astype(int)
            for column in np.flatnonzero(NEAR):
                volts += history[:, column] * thru[times + PHASES * CURSORS[column]]
            errors[index] += ((volts > threshold) != (history[:, 8] == 1)).sum()
    return errors / count * (levels - 1) / np.log2(levels)


def at_contour(seed, modulation, ber, count):
    """The measured error rates on the contour, over the target."""
    levels = {"nrz": 2, "pam4": 4}[modulation]
    model = pbtl.compile(seeded_link(seed))
    equalizer = pbtl.Equalizer(TAPS, CTLE, 3)
    rate = BAUD * np.log2(levels)
    eye = pbtl.stateye(model, rate, modulation, ber=ber, equalizer=equalizer, **SETTINGS).eye
    top = eye.ber[-1]
    at_instant = top[len(top) // 2]
    inside = eye.thresholds_v[at_instant < ber]
    middle = np.median(eye.thresholds_v[at_instant <= at_instant.min()])
    bathtub = np.log(eye.bathtubs[-1] / ber)
    first = np.flatnonzero(bathtub < 0)[0]
    left = np.interp(0, bathtub[[first, first - 1]], eye.phases_ui[[first, first - 1]])
    places = [(0, inside[0]), (0, inside[0] + eye.heights_v[-1])]
    places += [(left, middle), (left + eye.widths_ui[-1], middle)]
    return error_rates(model, eye, levels, places, count) / ber


if __name__ == "__main__":
    for seed in (2, 6):
        for modulation in ("nrz", "pam4"):
            ratios = at_contour(seed, modulation, 1e-5, 20_000_000)
            print(f"link {seed}, {modulation}: errors over the target of 1e-5: {ratios.round(2)}")
