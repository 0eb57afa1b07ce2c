"""What the results of all the public functions share."""

from __future__ import annotations

import os
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from .compiler.base.arguments import explains_arguments
from .formats.output import Output, file_stem
from .formats.text.terminal import printable

PathLike = str | os.PathLike[str]


def default_folder(name: str, command: str = "") -> Path:
    return Path("out") / (f"{file_stem(name)}-{command}" if command else file_stem(name))


class Result:
    """The base of every result.

    Printing one gives what its command prints, and a notebook shows its plots.

    `warnings` has a line for each warning that came up, and `files` lists what `save` has written.

    >>> result = pbtl.run("examples/starter.yaml")
    >>> isinstance(result, pbtl.Result), result.warnings
    (True, [])
    """

    warnings: list[str]
    inputs: tuple[Path, ...]  # the files that it came from, which are never written over
    _command: ClassVar[str] = ""  # ends the name of its default folder

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def passed(self) -> bool:
        """False where the command exits with status 1: a limit is not met, or a fit is poor."""
        return True

    @cached_property
    def files(self) -> list[str]:
        return []

    def summary(self) -> dict[str, Any]:
        """What the command prints with --json.

        Values are in SI unless their key names another unit.
        """
        raise NotImplementedError

    def report(self) -> str:
        """A self-contained HTML page with the plots."""
        raise NotImplementedError

    @explains_arguments
    def save(self, folder: PathLike | None = None) -> list[str]:
        """Write what the command writes, all or nothing, and give the paths.

        By default the folder is under out/.
        """
        with Output(
            default_folder(self.name, self._command) if folder is None else folder, self.inputs
        ) as output:
            self._write(output)
        self.files[:] = output.files
        return output.files

    def _write(self, output: Output) -> None:
        raise NotImplementedError

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def __str__(self) -> str:
        return printable(self._lines())

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and scripts apart from the notebook's.
        style = "width: 100%; height: 820px; border: 0"
        page = escape(self.report())
        return (
            f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" '
            f'srcdoc="{page}"></iframe>'
        )
