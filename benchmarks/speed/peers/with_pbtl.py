import tempfile
from pathlib import Path

import pbtl

ROUTES = {"chain": ["plain", "jit"], "connector": ["plain", "jit"]}


def build(case, route):
    with tempfile.TemporaryDirectory() as folder:
        names = case.write_with_params(Path(folder) / "case.yaml")
        model = pbtl.compile(Path(folder) / "case.yaml")
    if route == "plain":
        return lambda values: model.s(dict(zip(names, values, strict=True)))
    import jax

    return jax.jit(lambda values: model.s(dict(zip(names, values, strict=True))))
