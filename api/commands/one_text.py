"""The result of a command that writes one file of text."""

from __future__ import annotations

from html import escape

from ..result import Result


class OneText(Result):
    """A result that is one file of text, and has no plots."""

    @property
    def text(self) -> str:
        raise NotImplementedError

    def report(self) -> str:
        return f'<!doctype html><meta charset="utf-8"><pre>{escape(self.text)}</pre>'

    def _file(self) -> dict[str, str]:
        return {"file": self.files[0]} if self.files else {}
