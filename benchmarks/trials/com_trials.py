"""COM and ERL of seeded links, against the plain version of the Annex's equations.

For ck KR, that runs twice: on the whole grid with its exact search of the floating taps, and with
the IEEE's rule for them around pbtl's equaliser.
"""

import sys
from types import SimpleNamespace

import numpy as np

import pbtl
from benchmarks import plain_com
from benchmarks.links import seeded_link


def around(case):
    """ck KR with one case, the IEEE's rule, and two steps of each setting to each side."""
    sheet = plain_com.CK_KR

    def near(values, chosen):
        return values[np.abs(values - chosen) < 2.5 * (values[1] - values[0])]

    chosen = dict(zip(range(-3, 2), case["ffe"], strict=True))
    lengths = tuple(1e3 * case["package_m"][end] for end in ("tx", "rx", "next"))
    changes = {
        "taps": {place: near(values, chosen[place]) for place, values in sheet.taps.items()},
        "gains": near(sheet.gains, case["gdc_db"]),
        "low_gains": near(sheet.low_gains, case["gdc2_db"]),
    }
    return SimpleNamespace(
        **vars(sheet) | changes | {"cases": [lengths]}, place=plain_com.greedy_places
    )


def differences(own, case):
    gains = own["gdc_db"], own.get("gdc2_db", 0)
    return abs(own["com_db"] - case.com), np.allclose(own["ffe"], case.ffe) and gains == case.gains


if __name__ == "__main__":
    found = {"kr4": [], "ck_kr, exact places": [], "ck_kr, the IEEE's places": []}
    erl_errors = []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 12):
        data = pbtl.compile(seeded_link(seed)).network()
        given = data.frequency, data.s
        cases, _ = plain_com.margins(plain_com.KR4, *given)
        found["kr4"] += map(differences, pbtl.com(data, standard="kr4").cases, cases)
        ours = pbtl.com(data, standard="ck_kr")
        cases, erls = plain_com.margins(plain_com.CK_KR, *given)
        found["ck_kr, exact places"] += map(differences, ours.cases, cases)
        erl_errors.append(abs(ours.erl_db - min(erls)))
        for own in ours.cases:
            [case], _ = plain_com.margins(around(own), *given)
            found["ck_kr, the IEEE's places"].append(differences(own, case))
    for name, results in found.items():
        errors, same = np.array(results).T
        print(
            f"{name}: the same equaliser in {same.sum():.0f} of {len(same)}, with COM within "
            f"{errors[same > 0].max():.3f} dB; in all, within {errors.max():.3f} dB"
        )
    print(f"ERL within {max(erl_errors):.3f} dB")
