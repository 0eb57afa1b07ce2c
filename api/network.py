"""`pbtl.Network`, and the functions that read, write and pair one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .analysis.channels import mixed_mode as modes
from .analysis.channels.arguments import Quantity, frequency_array, irl_weights
from .analysis.channels.doubt import checked_sample
from .analysis.channels.figures import irl_of_data, tdr_of_data
from .analysis.channels.mixed_mode import Pairs
from .analysis.channels.soundness import warn_if_unsound
from .analysis.channels.sparameters import SParameters
from .analysis.eyes.equalizer import Equalizer
from .analysis.eyes.eye import Eye, eye_diagram
from .analysis.eyes.signal import read_signal
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import InputError, Location
from .compiler.ir.settings import PortKey
from .formats.output import Output
from .formats.touchstone.reader import read_file
from .formats.touchstone.writer import dump_touchstone


@dataclass(frozen=True, eq=False, repr=False)
class Network(SParameters):
    """Sampled S-parameters: those of a Touchstone file, or of one design of a circuit.

    `s[f, i, j]` is the wave out of port i for a wave into port j. `z0` holds a real impedance for
    each port.

    `frequency` is in Hz and rises, and `s` is complex and shaped (frequencies, ports, ports). `dc`
    is how S is found below the first frequency: "auto", "causal" or "brunn".

    >>> load = pbtl.Network([1e9, 2e9], np.full((2, 1, 1), 0.2), z0=50)
    >>> round(abs(complex(load.renormalized(75).s[0, 0, 0])), 9)
    0.0
    """

    @explains_arguments
    def sample(self, frequency: Any) -> np.ndarray:
        """S at other frequencies: interpolated within the band, and extrapolated from it down to
        DC.

        It warns where the data leaves S open by more than 0.02.
        """
        return checked_sample(self, frequency_array(frequency))

    @explains_arguments
    def irl(
        self,
        *,
        ports: Sequence[PortKey] | None = None,
        fb: Quantity | None = None,
        ft: Quantity | None = None,
        fr: Quantity | None = None,
        f_max: Quantity | None = None,
    ) -> float:
        """Integrated return loss in dB. The arguments are those of `Model.irl`."""
        return irl_of_data(self, ports, irl_weights(fb, ft, fr, f_max, self.f_limit))

    @explains_arguments
    def tdr(
        self,
        port: PortKey = 1,
        rise_time: Quantity | None = None,
        *,
        t_stop: Quantity | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Time in s and impedance in ohm. The arguments are those of `Model.tdr`."""
        return tdr_of_data(self, port, rise_time, t_stop)

    @explains_arguments
    def eye(
        self,
        rate: Quantity,
        modulation: str = "nrz",
        *,
        swing: Quantity = 1.0,
        rise_time: Quantity | None = None,
        thru: Sequence[PortKey] | None = None,
        aggressors: Sequence[PortKey] = (),
        equalizer: Equalizer | None = None,
    ) -> Eye:
        """The eye at one data rate. The arguments are those of `Model.eye`."""
        return eye_diagram(
            self, read_signal(rate, modulation, swing, rise_time), thru, aggressors, equalizer
        )

    def channel(self) -> Network:
        """Itself, so that code written for `Model.channel` takes data too."""
        return self


def as_network(data: SParameters) -> Network:
    if isinstance(data, Network):
        return data
    return Network(data.frequency, data.s, data.z0, data.port_names, data.name, data.dc)


def read_unchecked(path: str | os.PathLike[str], asked_at: Location | None = None) -> Network:
    """A Touchstone file, with no warning if it has gain or passes one way only."""
    return as_network(read_file(path, asked_at))


@explains_arguments
def read_touchstone(
    path: str | os.PathLike[str], pairs: Pairs | None = None, z0: Any = None, *, dc: str = "auto"
) -> Network:
    """Read a Touchstone file as a Network, against real port impedances.

    `pairs`, such as "1,3:2,4" or "auto", makes single-ended ports differential. `z0`, in ohm,
    renormalises. `dc` is as in Network.

    >>> pbtl.read_touchstone("examples/fullwave/reference.s4p").s.shape
    (999, 4, 4)
    """
    network = replace(read_unchecked(path), dc=dc)
    warn_if_unsound(network, str(path))
    network = network if pairs is None else modes.differential(network, pairs)
    return network if z0 is None else network.renormalized(z0)


@explains_arguments
def write_touchstone(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network, atomically. The extension must be .s<ports>p.

    >>> pbtl.write_touchstone(pbtl.Network([1e9], [[[0.2]]], 75), "out/load.s1p")
    >>> pbtl.read_touchstone("out/load.s1p").z0.tolist()
    [75.0]
    """
    path = Path(path)
    extension = f".s{len(network.z0)}p"
    if path.suffix.lower() != extension:
        raise InputError.about(
            f"'{path.name}' is not named for {len(network.z0)} port(s)", f"end it in {extension}"
        )
    with Output(path.parent) as output, output.open(path.name) as file:
        dump_touchstone(network, file)


@explains_arguments
def mixed_mode(network: Network, pairs: Pairs) -> Network:
    """Convert single-ended S-parameters to mixed-mode ones.

    The result has the differential ports in the order of `pairs`, and then the common ones. Any
    other ports stay terminated.

    `pairs` is "1,3:2,4", [(1, 3), (2, 4)] or "auto". A differential port has twice the single-ended
    impedance, and a common one half.

    >>> lines = pbtl.Network([1e9], [np.eye(4)[[1, 0, 3, 2]]], 50)
    >>> modes = pbtl.mixed_mode(lines, "1,3:2,4")
    >>> modes.port_names, modes.z0.tolist()
    (('D1_3', 'D2_4', 'C1_3', 'C2_4'), [100.0, 100.0, 25.0, 25.0])
    """
    return modes.mixed_mode(network, pairs)
