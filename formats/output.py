"""Write a set of results whole or not at all, and never over an input."""

from __future__ import annotations

import errno
import json
import math
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from ..compiler.base.faults import InputError, option

_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


def file_stem(name: str) -> str:
    """A user's name as a file name that stays in its folder on any system."""
    encoding = sys.getfilesystemencoding()
    name = name.encode(encoding, "replace").decode(encoding)
    stem = (
        re.sub(r"[^\w.+-]+", "_", name).strip("._-").encode()[:120].decode(errors="ignore")
        or "result"
    )
    return f"_{stem}" if _DEVICES.match(stem) else stem


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """Strict JSON: a figure that does not exist is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


class Output:
    """A folder of results. Files are written under hidden names, and all take their own when the
    block ends.
    """

    def __init__(
        self, folder: str | os.PathLike[str], inputs: Iterable[Path] = (), replace: bool = True
    ) -> None:
        """`replace` is False for files that a user may have edited since, unlike results."""
        self.folder = Path(folder)
        self._inputs = list(inputs)
        self._replace = replace
        self._staged: dict[Path, Path] = {}

    @property
    def files(self) -> list[str]:
        return [str(path) for path in self._staged]

    def __enter__(self) -> Output:
        # Find out now, not after an hour of work, if nothing can be written here.
        with self._reporting():
            self.folder.mkdir(parents=True, exist_ok=True)
            probe = self._hidden("probe")
            probe.touch()
            probe.unlink()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: object
    ) -> None:
        try:
            with self._reporting():
                if isinstance(error, OSError):
                    raise error
                if error is None:
                    for staged in self._staged.values():
                        with staged.open("rb+") as file:
                            os.fsync(file.fileno())
                    self._commit()
        finally:
            for staged in self._staged.values():
                with suppress(OSError):
                    staged.unlink()

    def _commit(self) -> None:
        """Give every file its name.

        If one cannot take it, those before it are put back as they were.
        """
        backups: dict[Path, Path] = {}
        placed: list[Path] = []
        try:
            for target, staged in self._staged.items():
                if target.exists() and len(self._staged) > 1:
                    backups[target] = self._hidden(target.name)
                    _keep_copy(target, backups[target])
                staged.replace(target)
                placed.append(target)
        except BaseException as error:
            for done in placed:
                with suppress(OSError):
                    if done in backups:
                        backups.pop(done).replace(done)
                    else:
                        done.unlink()
            if isinstance(error, PermissionError):
                cause = (
                    f"cannot replace '{target}': {error.strerror or error}; "
                    "the earlier results are as they were"
                )
                raise InputError.about(
                    cause, "close any program that has it open, or write elsewhere"
                ) from None
            raise
        finally:
            for backup in backups.values():
                with suppress(OSError):
                    backup.unlink()

    def reserve(self, *names: str) -> None:
        """Refuse now any name that could not be written later."""
        for target in (self.folder / name for name in names):
            if target.is_dir():
                raise InputError.about(f"'{target}' is a folder", "move it, or write elsewhere")
            if target.exists() and any(
                source.exists() and target.samefile(source) for source in self._inputs
            ):
                raise InputError.about(
                    f"writing '{target}' would replace an input",
                    f"write elsewhere with {option('folder')}",
                )
            if target.exists() and not self._replace:
                raise InputError.about(
                    f"'{target}' exists", f"write elsewhere, or replace it with {option('force')}"
                )

    def path(self, name: str) -> Path:
        """Where to write the file that will be called `name`."""
        self.reserve(name)
        return self._staged.setdefault(self.folder / name, self._hidden(name))

    def open(self, name: str) -> TextIO:
        return self.path(name).open("w", encoding="utf-8", errors="backslashreplace", newline="")

    def text(self, name: str, content: str) -> None:
        with self.open(name) as file:
            file.write(content)

    def json(self, name: str, content: Any) -> None:
        self.text(name, to_json(content) + "\n")

    def _hidden(self, name: str) -> Path:
        return self.folder / f".{name[:100]}.{secrets.token_hex(4)}.partial"

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot write to '{self.folder}': {error.strerror or error}"
            remedy = (
                "free some space"
                if error.errno == errno.ENOSPC
                else "check that you may write there"
            )
            raise InputError.about(cause, f"{remedy}, or choose another folder") from None


def _keep_copy(source: Path, copy: Path) -> None:
    try:
        os.link(source, copy)
    except OSError:  # not every file system has links
        shutil.copy2(source, copy)
