"""COM and ERL of IEEE 802.3 Annex 93A in plain, vectorised NumPy, sharing no code with pbtl.

It scores every FFE of each CTLE at once, by quadratic forms. It does not cut or continue a response,
and it places the floating taps by an exact search, unless a sheet has another `place`. Frequencies
are in GHz, and times in ns.
"""

from itertools import product
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np

M = 32


def steps(low, high, step):
    return np.round(np.arange(low, high + step / 2, step), 9)


# fmt: off
KR4 = SimpleNamespace(
    fb=25.78125, levels=2, der=1e-5, amplitudes=(0.4, 0.4, 0.6), cd=250e-6, ls=0, cb=0, cp=180e-6, rd=55,
    a1=1.734e-3, a2=1.455e-4, zc=78.2, more_line=[], cases=[(12, 12, 12), (30, 30, 12)], tr=0,
    taps={-1: steps(-0.18, 0, 0.02), 1: steps(-0.38, 0, 0.02)}, c0=0.62,
    gains=steps(-12, 0, 1), low_gains=[0], fz=25.78125 / 4, f2=25.78125,
    bmax=[1] * 14, bmin=[-1] * 14, span=14, rj=0.01, add=0.05, eta=5.2e-8, snr=27, rlm=1,
)
CK_KR = SimpleNamespace(
    fb=53.125, levels=4, der=1e-4, amplitudes=(0.413, 0.413, 0.608), cd=120e-6, ls=0.12, cb=30e-6, cp=87e-6, rd=50,
    a1=9.909e-4, a2=2.772e-4, zc=87.5, more_line=[(92.5, 1.8)], cases=[(12, 12, 12), (31, 29, 29)], tr=0.0075,
    taps={-3: steps(-0.06, 0, 0.02), -2: steps(0, 0.12, 0.02), -1: steps(-0.34, 0, 0.02), 1: steps(-0.2, 0, 0.02)}, c0=0.54,
    gains=steps(-20, 0, 1), low_gains=steps(-6, 0, 1), fz=53.125 / 2.5, f2=40,
    bmax=[0.85, 0.3] + [0.2] * 5 + [0.1] * 5, bmin=[0.3, 0.05] + [-0.03] * 10, span=40,
    rj=0.01, add=0.02, eta=8.2e-9, snr=33, rlm=0.95,
)
# fmt: on


def cascade(a, b):
    """Two-ports as (S11, S12, S21, S22)."""
    d = 1 - a[3] * b[0]
    return (
        a[0] + a[1] * a[2] * b[0] / d,
        a[1] * b[1] / d,
        a[2] * b[2] / d,
        b[3] + b[1] * b[2] * a[3] / d,
    )


def package(p, f, length):
    w = 2j * np.pi * f
    gamma = p.a1 * (1 + 1j) * np.sqrt(f) + f * (
        p.a2 * (1 - 2j / np.pi * np.log(np.maximum(f, 1e-12))) + 2j * np.pi * 6.141e-3
    )

    def even(s11, s21):
        return s11, s21, s21, s11

    def shunt(c):
        return even(-w * c * 50 / (2 + w * c * 50), 2 / (2 + w * c * 50))

    s = cascade(shunt(p.cd), even(w * p.ls / (100 + w * p.ls), 100 / (100 + w * p.ls)))
    s = cascade(s, shunt(p.cb))
    for zc, z in [(p.zc, length), *p.more_line]:
        rho = (zc - 100) / (zc + 100)
        e = np.exp(-gamma * z)
        d = 1 - rho**2 * e**2
        s = cascade(s, even(rho * (1 - e**2) / d, (1 - rho**2) * e / d))
    return cascade(s, shunt(p.cp))


def filters(p, f, tr):
    x = f / (0.75 * p.fb)
    edge = np.exp(-2 * (np.pi * f * tr / 1.6832) ** 2 - 6j * np.pi * f * tr)
    return edge / (1 - 3.414214 * x**2 + x**4 + 2.613126j * (x - x**3))


def transfer(p, f, s, tx, rx):
    s = cascade(package(p, f, tx), (s[:, 0, 0], s[:, 0, 1], s[:, 1, 0], s[:, 1, 1]))
    s11, s12, s21, s22 = cascade(s, package(p, f, rx)[::-1])
    g = (p.rd - 50) / (p.rd + 50)
    h21 = s21 * (1 - g**2) / (1 - g * s11 - g * s22 + g**2 * (s11 * s22 - s12 * s21))
    return h21 * filters(p, f, p.tr)


def ctle(p, f, gain, low_gain):
    high = (10 ** (gain / 20) + 1j * f / p.fz) / ((1 + 1j * f / p.fz) * (1 + 1j * f / p.fb))
    low = 1j * f / (p.fb / 80)
    return high * (10 ** (low_gain / 20) + low) / (1 + low)


def pulse(p, f, h):
    """`f` is an even grid from DC."""
    impulse = np.fft.irfft(h, 2 * round(M * p.fb / 2 / f[1]))
    step = np.cumsum(np.concatenate([impulse[-M:], impulse]))
    summed = step[M:] - step[:-M]
    return summed[: len(summed) // M * M]


def exact_places(score):
    """The three banks of three that remove the most energy, by dynamic programming."""
    totals = [score]
    for _ in range(2):
        before = np.maximum.accumulate(totals[-1], axis=1)[:, :-3]
        totals.append(score + np.pad(before, [(0, 0), (3, 0)], constant_values=-np.inf))
    places = np.arange(score.shape[1] + 2)
    used = np.zeros((len(score), len(places)), bool)
    start = np.full((len(score), 1), len(places))
    for total in totals[::-1]:
        start = np.where(places[:-2] <= start - 3, total, -np.inf).argmax(1)[:, None]
        used |= (places >= start) & (places < start + 3)
    return used


def greedy_places(score):
    """Those that the IEEE's code takes, one pulse at a time. That is slow, so it suits a small grid."""
    used = np.zeros((len(score), score.shape[1] + 2), bool)
    for row, own in zip(used, score.copy(), strict=True):
        starts = [0, 3, 6] if max(np.argsort(-own, kind="stable")[:7]) == 6 else []
        while len(starts) < 3:
            best, *order = np.argsort(-own, kind="stable").tolist()
            rival = next(place for place in order if abs(place - best) > 2)
            blocks_better = any(place < best for place in order[: order.index(rival)])
            if len(starts) < 2 and rival == best - 3:
                starts += [best, rival]
            elif len(starts) < 2 and blocks_better:
                own[best] = 0
            else:
                starts.append(best)
            for start in starts:
                own[max(start - 2, 0) : start + 3] = 0
        for start in starts:
            row[start : start + 3] = True
    return used


def floating_taps(p, later):
    """`later` is cursors 13 to 40 of each pulse."""
    taps = np.clip(later, -0.05, 0.05)
    removed = later**2 - (later - taps) ** 2
    taps = taps * getattr(p, "place", exact_places)(
        removed[:, :-2] + removed[:, 1:-1] + removed[:, 2:]
    )
    tail = np.linalg.norm(taps[:, 12:], axis=1, keepdims=True)
    taps[:, 12:] *= 0.02 / np.maximum(tail, 0.02)
    return taps


def dfe(p, cursors):
    """The volts that it takes off each postcursor. `cursors` start with the main one."""
    later = cursors[:, 1:] / cursors[:, :1]
    taps = np.clip(later[:, : len(p.bmax)], p.bmin, p.bmax)
    if p.span > len(p.bmax):
        taps = np.hstack([taps, floating_taps(p, later[:, len(p.bmax) :])])
    return taps * cursors[:, :1]


def depth(p, samples, dy, sigma=0.0):
    pdf = np.ones(1)
    for v in np.sort(np.abs(samples[np.abs(samples) > dy])):
        spikes = np.rint(v / dy * np.linspace(-1, 1, p.levels)).astype(int)
        wider = np.zeros(len(pdf) + 2 * spikes[-1])
        for spike in spikes + spikes[-1]:
            wider[spike : spike + len(pdf)] += pdf / p.levels
        pdf = wider
    if sigma:
        reach = round(-2 * NormalDist().inv_cdf(p.der) * sigma / dy)
        bell = np.exp(-((np.arange(-reach, reach + 1) * dy / sigma) ** 2) / 2)
        pdf = np.convolve(pdf, bell / bell.sum())
    return (len(pdf) // 2 - np.argmax(np.cumsum(pdf) > p.der)) * dy


def strongest(h):
    by_phase = h[: len(h) // M * M].reshape(-1, M)
    return by_phase[:, (by_phase**2).sum(0).argmax()]


def case_com(p, f, thru, fexts, nexts, case):
    tx, rx, near = case
    var_x = (p.levels**2 - 1) / (3 * (p.levels - 1) ** 2)
    through = p.amplitudes[0] * transfer(p, f, thru, tx, rx)
    fexts = [p.amplitudes[1] * transfer(p, f, s, tx, rx) for s in fexts]
    nexts = [p.amplitudes[2] * transfer(p, f, s, near, rx) for s in nexts]
    places = np.array(sorted([0, *p.taps]))
    c = np.array(list(product(*(p.taps.get(place, [0]) for place in places))))
    c[:, places == 0] = 1 - np.abs(c).sum(1, keepdims=True)
    c = c[c[:, places == 0][:, 0] >= p.c0 - 1e-9]
    rows = np.arange(len(c))
    delays = np.exp(-2j * np.pi * np.outer(places, f) / p.fb)
    band = f <= p.fb
    ffe_size = np.abs(c @ delays[:, band])
    weight = var_x * 2 * f[1] / p.f2 * np.sinc(f / p.fb) ** 2
    fext_power, next_power = (weight * sum(np.abs(h) ** 2 for h in own) for own in (fexts, nexts))
    best = (-np.inf,)
    for gains in product(p.gains, p.low_gains):
        shape = ctle(p, f, *gains)
        power = np.abs(shape) ** 2
        var_n = p.eta * f[1] * (power * np.abs(filters(p, f, 0)) ** 2)[1:].sum()
        var_xt = ffe_size @ (fext_power * power)[band] + (next_power * power)[band].sum()
        h = pulse(p, f, through * shape)
        h = np.roll(h, M * (20 - h.argmax() // M))
        shifted = np.array([np.roll(h, M * place) for place in places])
        slopes = (np.roll(shifted, -1, 1) - np.roll(shifted, 1, 1)) * M / 2
        phases = (x.reshape(len(places), -1, M).transpose(2, 0, 1) for x in (shifted, slopes))
        grams = [x @ x.mT for x in phases]
        window = c @ shifted[:, 12 * M : 28 * M]
        peak = window.argmax(1)
        before = window[rows[:, None], peak[:, None] - np.arange(1, 4 * M + 1)]
        rise = peak - 1 - (before < 0.01 * window[rows, peak][:, None]).argmax(1)
        times = rise[:, None] + np.arange(2 * M + 1)
        early, main, late = (window[rows[:, None], times + M * k] for k in (-1, 0, 1))
        ts = 12 * M + rise + np.abs(early - np.maximum(late - p.bmax[0] * main, 0)).argmin(1)
        cursors = np.einsum("ni,ink->nk", c, shifted[:, ts[:, None] + M * np.arange(p.span + 1)])
        whole, jitter = (np.einsum("ni,nij,nj->n", c, gram[ts % M], c) for gram in grams)
        taken = dfe(p, cursors)
        isi = whole - (cursors**2).sum(1) + ((cursors[:, 1:] - taken) ** 2).sum(1)
        var_tx = cursors[:, 0] ** 2 * 10 ** (-p.snr / 10)
        signal = p.rlm * cursors[:, 0] / (p.levels - 1)
        noise = var_tx + var_x * (isi + (p.add**2 + p.rj**2) * jitter) + var_xt + var_n
        fom = np.where(signal > 0, signal**2 / noise, 0)
        if fom[n := fom.argmax()] > best[0]:
            own = c[n] @ shifted, c[n] @ slopes, ts[n], taken[n], signal[n], var_tx[n] + var_n
            best = fom[n], c[n], gains, *own
    fom, taps, gains, h, slope, ts, taken, signal, variance = best
    isi = h[ts % M :: M].copy()
    isi[ts // M :][: p.span + 1] -= np.append(h[ts], taken)
    slope = slope[ts % M :: M]
    shape = ctle(p, f, *gains)
    others = [x * shape * (taps @ delays) for x in fexts] + [x * shape for x in nexts]
    samples = np.concatenate([isi, p.add * slope, *(strongest(pulse(p, f, x)) for x in others)])
    sigma = np.sqrt(variance + p.rj**2 * var_x * (slope**2).sum())
    com = 20 * np.log10(signal / depth(p, samples, min(signal / 1000, 1e-5), sigma))
    return SimpleNamespace(com=com, fom=10 * np.log10(fom), ffe=taps.tolist(), gains=gains)


def erl(p, f, reflection):
    """With the values of ck KR."""
    tukey = (1 + np.cos(np.pi * np.clip((f / p.fb - 0.75) / 0.25, 0, 1))) / 2
    impulse = np.fft.irfft(reflection * filters(p, f, 0.01) * tukey, 2 * round(M * p.fb / 2 / f[1]))
    t = np.arange(len(impulse)) / (M * p.fb)
    kept = (t >= 0.01) & (t < 3500 / p.fb)
    x = (t[kept] - 0.03) * p.fb
    weight = np.select([x < 0, x < 22], [0, 0.618 * 1.618 * np.exp(-(((x - 22) / 22) ** 2))], 1)
    echo = np.convolve(impulse[kept], np.ones(M))[: len(x)] * weight
    return -20 * np.log10(depth(p, strongest(echo), 1e-4))


def two_port(s, tx, rx):
    return s[:, [tx, rx]][:, :, [tx, rx]]


def margins(p, f, s):
    """Of a four-port whose victim is 1 to 2, with FEXT from 3 and NEXT from 4. `f` is in Hz."""
    paths = two_port(s, 0, 1), [two_port(s, 2, 1)], [two_port(s, 3, 1)]
    cases = [case_com(p, f / 1e9, *paths, case) for case in p.cases]
    return cases, [erl(p, f / 1e9, s[:, port, port]) for port in (0, 1) if p.levels == 4]
