"""`pbtl.tune`: a page of sliders for a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..analysis.channels.arguments import Quantity
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.metrics import Conditions
from ..analysis.standards.com_file import StandardLike
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, warn
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..inputs import View, is_data, open_model, open_references
from ..network import Network
from ..result import PathLike, default_folder
from ..tuning.bench import Bench
from ..tuning.server import Server
from ..tuning.session import Session, unused_name

if TYPE_CHECKING:
    from ..analysis.synthesis.stages import Progress


class Tuner:
    """A running tuner. Open `url` in a browser.

    `wait()` blocks until an interrupt, and `close()` ends it.

    >>> with pbtl.tune("examples/starter.yaml") as tuner:
    ...     tuner.url.startswith("http://127.0.0.1:")
    True
    """

    def __init__(self, server: Server) -> None:
        self.url = server.url
        self.wait = server.wait
        self.close = server.close

    def __enter__(self) -> Tuner:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@explains_arguments
def tune(
    source: PathLike | Network,
    reference: PathLike | Network | None = None,
    *,
    limits: Iterable[str] = (),
    mask: MaskLike = None,
    folder: PathLike | None = None,
    port: int = 0,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    ccicn_loss: Sequence[Quantity] | str | None = None,
    eye_rate: Quantity | None = None,
    equalizer: Equalizer | None = None,
    standard: StandardLike | None = None,
    transmitters: Transmitters = None,
    device: str | None = None,
    progress: Progress = lambda done, parts, error: None,
) -> Tuner:
    """Serve a page with a slider for each param of a circuit file, on 127.0.0.1.

    It returns at once.

    Data in place of a circuit is synthesised first, and is then the reference. `pairs`, `ports` and
    `z0` apply to the data. What the page saves goes into `folder`. With no `port`, a free one is
    taken.

    >>> tuner = pbtl.tune("examples/starter.yaml", limits=["irl_db <= -25"])
    >>> tuner.close()
    """
    if not isinstance(source, Network | str | Path):
        raise InputError.about(
            "the tuner follows a file, and this is none", "give the path of a circuit, or data"
        )
    if reference is None and not is_data(source) and (pairs or ports or z0):
        raise InputError.about(
            "there is no data to pair or renormalise", f"give it with {option('reference')}"
        )
    data = (
        None
        if reference is None
        else open_references([reference], View(pairs, ports, z0), ())[0].channel
    )
    folder = Path(
        folder
        or default_folder(source.name if isinstance(source, Network) else Path(source).stem, "tune")
    )
    if is_data(source):
        from .synthesize import synthesize

        found = synthesize(source, pairs=pairs, ports=ports, z0=z0, progress=progress)
        if not found.passed:
            warn(" ".join(found.verdicts))
        with Output(folder, found.inputs, replace=False) as output:
            output.text(unused_name(folder, "circuit"), found.text)
        source = output.files[0]
        data = data or found.data
    conditions = Conditions.among(locals())
    wanted = gather_limits(mask, limits)

    def open_bench() -> Bench:
        return Bench(
            open_model(cast(PathLike, source), device),
            cast("Network | None", data),
            conditions,
            wanted,
        )

    return Tuner(Server(Session(open_bench, folder), port))
