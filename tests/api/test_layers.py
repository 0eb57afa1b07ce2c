"""The import rule of docs/how-it-works/architecture.md."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter

from conftest import ROOT

LAYERS = ("schemas", "compiler", "runtime", "analysis", "formats", "api")
# Within a layer, a stage may import those before it.
STAGES = {
    "compiler": (
        "base",
        "syntax",
        "expressions",
        "formulas",
        "field_solvers",
        "ir",
        "elements",
        "lowering",
        "planning",
        "schema",
    ),
    "runtime": ("xla", "physics", "solver", "vias", "blocks", "irl", "tdr"),
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for top in LAYERS
    for path in (ROOT / top).rglob("*.py")
}


def imports(name):
    """The modules that one imports, for types alone or inside a function too."""
    package = [part for part in name.split(".")[:-1] if part != "api"]
    for node in ast.walk(ast.parse(MODULES[name].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            for alias in node.names:
                whole = ".".join([*base, alias.name])
                whole = whole if whole.split(".")[0] in LAYERS else f"api.{whole}"
                yield whole if whole in MODULES or whole in LAYERS else whole.rpartition(".")[0]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            yield from (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else (alias.name for alias in node.names)
            )


def test_imports_go_down_the_layers_and_stages():
    for name in MODULES:
        layer, stage = name.split(".")[:2]
        for target in imports(name):
            other, inner = [*target.split("."), ""][:2]
            if other in LAYERS:
                assert LAYERS.index(other) <= LAYERS.index(layer), f"{name} imports {target}"
            if other == layer in STAGES and stage != "__init__":
                assert STAGES[layer].index(inner) <= STAGES[layer].index(stage), (
                    f"{name} imports {target}"
                )
            if (layer, other) == ("runtime", "compiler"):
                plans = (
                    "compiler.planning.plan",
                    "compiler.planning.block_plan",
                    "compiler.ir.boards",
                )
                assert inner in ("base", "formulas") or target in plans, f"{name} imports {target}"
            assert (layer, other) != ("compiler", "jax"), name
            assert other not in ("typer", "rich", "pbtl") or name.startswith("api.cli"), name


def test_no_modules_import_each_other_in_a_circle():
    def module(target):
        target = "api" if target == "pbtl" else target
        return f"{target}.__init__" if f"{target}.__init__" in MODULES else target

    graph = {name: {module(target) for target in imports(name)} for name in MODULES}
    # Raises CycleError, which lists the circle.
    order = list(TopologicalSorter(graph).static_order())
    assert (
        order.index("compiler.lowering.document")
        < order.index("api.model")
        < order.index("api.cli.__init__")
    )


def test_the_packages_of_the_analysis_have_no_circle():
    graph = {}
    for name in MODULES:
        if name.startswith("analysis."):
            package = name.split(".")[1]
            others = {
                target.split(".")[1] for target in imports(name) if target.startswith("analysis.")
            }
            graph.setdefault(package, set()).update(others - {package})
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("channels") < order.index("measure") < order.index("fit")


def test_only_the_command_line_names_flags():
    for name, path in MODULES.items():
        if not name.startswith("api"):
            assert not re.search(r"[ '\"`]--[a-z]| -o\b", path.read_text("utf-8")), name


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"][
        "packages"
    ]
    found = {
        re.sub(r"^pbtl\.api", "pbtl", f"pbtl.{name[:-9]}")
        for name in MODULES
        if name.endswith(".__init__")
    }
    assert found <= set(listed)
