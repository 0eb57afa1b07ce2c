"""Write docs/reference/python.md from the docstrings of the public names.

`make reference` runs this.
"""

import inspect
import re
from pathlib import Path

import pbtl

PAGE = Path(__file__).parent / "reference" / "python.md"
# The members that are documented. Any others are internal.
MEMBERS = {
    "Model": "params derived frequency port_names z0 s irl tdr com erl network section eye "
    "diagnose sweep estimate_yield summary",
    "Network": "irl tdr eye sample select renormalized to_skrf from_skrf",
    "Result": "summary save report passed",
    "RunResult": "metrics network time tdr",
    "ComResult": "metrics cases lanes slopes",
    "StatEyeResult": "eye",
    "CompareResult": "metrics",
    "FitResult": "band interval",
    "CrossSection": "r g zc er_effective impedances impedance",
    "Conversion": "text save",
    "SpiceExport": "text",
}
HEAD = """# Python

This page is made from the docstrings by `make reference`. The tests run its examples, with `pbtl`
and `numpy as np` imported. Only the names here are public.

A number is in SI, and text may have a unit, as in `"1.2 mm"`. These keywords mean the same
wherever they appear:

| keyword | |
|---|---|
| `params` | values for some of a circuit's params, by name |
| `limits`, `mask` | [limits](../how-to/limits-and-masks.md) as text, and a mask file |
| `pairs`, `ports`, `z0`, `dc` | [how data is read](touchstone.md#ports-and-pairs) |
| `thru`, `rise_time`, `t_stop`, `fb`, `f_max` | [the figures' conditions](commands.md) |
| `ccicn_loss`, `eye_rate`, `equalizer` | add the [sign-off figures](../how-to/sign-off.md) |
| `standard`, `transmitters` | add [COM and ERL](../how-to/link-margins.md) |
| `device` | `"cpu"`, `"gpu"` or `"gpu:1"` |
"""


def documented():
    """Each public name and documented member, with its object."""
    for name in pbtl.__all__:
        item = getattr(pbtl, name)
        yield name, item
        for member in MEMBERS.get(name, "").split():
            yield f"{name}.{member}", getattr(item, member)


def signature(name, item):
    if not inspect.isroutine(item):
        return name
    plain = []
    for parameter in inspect.signature(item).parameters.values():
        if parameter.name != "self":
            default = None if inspect.isfunction(parameter.default) else parameter.default
            plain.append(parameter.replace(annotation=parameter.empty, default=default))
    return f"{name}{inspect.Signature(plain)}"


def page():
    parts = [HEAD]
    for name, item in documented():
        text, *example = re.split(r"(?m)^(?=>>> )", inspect.getdoc(item), maxsplit=1)
        parts.append(f"{'###' if '.' in name else '##'} `{name}`\n")
        if inspect.isroutine(item):
            parts.append(f"`{signature(name, item)}`\n")
        parts.append(f"{text.strip()}\n")
        parts += [f"```pycon\n{lines}\n```\n" for lines in example]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
