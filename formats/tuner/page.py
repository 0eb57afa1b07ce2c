"""The tuner's page, as one document that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
from importlib.resources import files


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def tuner_page() -> tuple[str, str]:
    """The page, and a content security policy that allows its own script and no other."""
    script = _text("plot.js") + _text("tuner.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        "connect-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'"
    )
    styled = _text("tuner.html").replace("/*STYLE*/", _text("tuner.css"))
    return styled.replace("/*SCRIPT*/", script), policy
