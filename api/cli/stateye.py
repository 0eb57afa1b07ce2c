from __future__ import annotations

from typing import Annotated

import pbtl

from . import flags
from .console import running

_STANDARD = "pcie5, pcie6, or a file with the rate, presets, CTLEs, jitter and limits."
_BER = "The bit error rate; by default the standard's, or 1e-12."
_PRESET = "One of the standard's presets, such as P7; by default the best."
_SWING = "The transmitter's peak-to-peak voltage into a matched load; by default 1V."
_EDGE = "The 10-90% time of the Gaussian edge; by default a quarter of a unit interval."
_RANDOM = "The RMS of the random jitter, such as 0.01UI or 0.3ps."
_DIRAC = "Half of the peak-to-peak deterministic jitter, such as 0.05UI."


def command(
    file: flags.LinkFile,
    *,
    standard: Annotated[
        str | None, flags.option("--standard", metavar="NAME", help=_STANDARD)
    ] = None,
    rate: Annotated[
        str | None, flags.option("--rate", metavar="RATE", help="The data rate, such as 32Gb/s.")
    ] = None,
    modulation: Annotated[
        str | None, flags.option("--modulation", metavar="NAME", help="nrz or pam4.")
    ] = None,
    ber: Annotated[str | None, flags.option("--ber", metavar="RATIO", help=_BER)] = None,
    preset: Annotated[str | None, flags.option("--preset", metavar="NAME", help=_PRESET)] = None,
    equalization: flags.Equalization,
    swing: Annotated[str | None, flags.option("--swing", metavar="VOLTS", help=_SWING)] = None,
    rise_time: Annotated[
        str | None, flags.option("--rise-time", metavar="TIME", help=_EDGE)
    ] = None,
    random_jitter: Annotated[
        str | None, flags.option("--random-jitter", metavar="UI", help=_RANDOM)
    ] = None,
    dual_dirac: Annotated[
        str | None, flags.option("--dual-dirac", metavar="UI", help=_DIRAC)
    ] = None,
    noise: Annotated[
        str | None, flags.option("--noise", metavar="VOLTS", help="RMS noise at the sampler.")
    ] = None,
    link: flags.Link,
    out: flags.Out = None,
    design: flags.Design,
    json: flags.Json = False,
) -> None:
    """Compute the statistical eye at a bit error rate, with crosstalk and jitter.

    It writes stateye.json and report.html. The result is not a test of compliance.

    \b
    Example:
      pbtl stateye examples/channel.yaml --standard pcie5 --ctle auto --dfe 3
    """
    with running(json) as console:
        result = pbtl.stateye(
            flags.with_own_settings(file),
            rate,
            modulation,
            standard=standard,
            ber=ber,
            preset=preset,
            swing=swing,
            rise_time=rise_time,
            random_jitter=random_jitter,
            dual_dirac=dual_dirac,
            noise=noise,
            **flags.keywords(equalization, link, design),
        )
        console.show(result, out)
