"""The folders, what each may import, what is public, and what the wheel holds."""

import ast
import graphlib
import importlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections import defaultdict

import pytest

from support import ROOT

ORDER = ("encodings", "design", "readers", "compiler", "hdl", "sim", "boards", "cli")
SOURCES = [path for folder in ORDER for path in sorted((ROOT / folder).rglob("*.py"))]
HEAVY = {"amaranth", "numpy", "cocotb", "pysat", "pydantic", "sklearn", "onnx", "openpyxl"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_point_down(path):
    level = ORDER.index(path.relative_to(ROOT).parts[0])
    for name in imports(path):
        top, _, rest = name.partition(".")
        assert top != "tcamgen" or ORDER.index(rest.partition(".")[0]) < level
        assert top != "amaranth" or level >= ORDER.index("hdl")


def private_names(path):
    """The underscored names that a module gives, and those that it takes from anywhere but `self`."""
    given = set()
    taken = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            given.add(node.name)
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            given.add(node.id if isinstance(node, ast.Name) else node.attr)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self":
            taken.add(node.attr)
        elif isinstance(node, ast.ImportFrom):
            taken.update((node.module or "").split("."), (alias.name for alias in node.names))
    return [{name for name in names if re.fullmatch(r"_(?!_)\w+", name)} for names in (given, taken)]


def test_no_package_uses_anothers_underscored_name():
    given, taken = ({folder: set() for folder in ORDER} for _ in range(2))
    for path in SOURCES:
        assert not re.match("_(?!_)", path.name)
        for names, found in zip((given, taken), private_names(path)):
            names[path.relative_to(ROOT).parts[0]] |= found
    ours = set().union(*given.values())
    assert "_words" in taken["encodings"] & ours  # the search does find such uses
    assert [(folder, name) for folder in ORDER for name in taken[folder] & ours - given[folder]] == []


def test_the_golden_model_loads_no_hardware():
    modules = loaded_by(
        "from tcamgen.sim import run; from tcamgen.compiler import core; run(core(1, 1), ['0'])"
    )
    assert not {"tcamgen.hdl", "amaranth"} & modules


@pytest.mark.parametrize("arguments", [["--help"], ["encode", "ge", "-q", "9"], ["capacity"]])
def test_light_commands_load_nothing_heavy(arguments):
    assert not HEAVY & loaded_by(f"from tcamgen.cli import main; main({arguments})")


def test_python_starts_with_the_root_on_its_path():
    assert not (ROOT / "encodings" / "__init__.py").exists()
    command = [sys.executable, "-c", "import tcamgen.encodings.families; 'é'.encode('cp1252')"]
    subprocess.run(command, cwd=ROOT, env={**os.environ, "PYTHONPATH": str(ROOT)}, check=True)


def test_the_public_names_are_those_that_the_docs_list():
    rows = re.findall(r"^\| `(tcamgen[\w.]+)` \|(.*)\|$", (ROOT / "docs/python.md").read_text(), re.M)
    listed = {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}
    modules = [f"tcamgen.{folder}" for folder in (*ORDER[1:], "boards.litex")]
    modules += [f"tcamgen.encodings.{path.stem}" for path in (ROOT / "encodings").glob("*.py")]
    modules = [name for name in modules if hasattr(importlib.import_module(name), "__all__")]
    assert listed == {name: set(importlib.import_module(name).__all__) for name in modules}


def test_the_wheel_holds_every_module(tmp_path):
    for folder in ORDER:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    expected = {f"tcamgen/{p.relative_to(tmp_path)}" for p in tmp_path.glob("*/**/*") if p.is_file()}
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    (wheel,) = (tmp_path / "dist").iterdir()
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("tcamgen/")} == expected
    assert all(f"tcamgen/{folder}/py.typed" in expected for folder in ORDER)


def imports_within_the_package(path):
    """The modules and folders that a file imports by relative names, each as the parts of its path."""
    parts = path.relative_to(ROOT).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = (*parts[: -node.level], *filter(None, (node.module or "").split(".")))
            is_folder = ROOT.joinpath(*module).is_dir()
            yield from ((*module, alias.name) if is_folder else module for alias in node.names)


def imports_among(folder):
    """Maps each file and subfolder of a folder to those that it imports, at any depth."""
    depth = len(folder.relative_to(ROOT).parts)
    graph = defaultdict(set)
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        inside = (m for m in imports_within_the_package(path) if ROOT.joinpath(*m[:depth]) == folder)
        graph[own] |= {module[depth] for module in inside} - {own}
    return graph


BACK_ENDS = {"dense", "indexed", "exporting"}
FRONT_HALF = {"rules", "models"}
FAMILIES = {"ranges", "keys", "search_trees", "forests"}
COMPILER_FOLDERS = sorted({path.parent for path in (ROOT / "compiler").rglob("*.py")})


@pytest.mark.parametrize("room", sorted(BACK_ENDS | FRONT_HALF))
def test_no_back_end_is_imported_by_another_or_by_the_front_half(room):
    imported = imports_among(ROOT / "compiler")[room]
    assert imported or room in FRONT_HALF  # The search does find such imports.
    assert not imported & BACK_ENDS


@pytest.mark.parametrize("folder", COMPILER_FOLDERS, ids=lambda folder: str(folder.relative_to(ROOT)))
def test_nothing_in_the_compiler_imports_what_imports_it(folder):
    graphlib.TopologicalSorter(imports_among(folder)).prepare()  # It raises an error that names any cycle.


def test_the_facts_about_chips_import_no_other_part_of_the_compiler():
    graph = imports_among(ROOT / "compiler")
    assert not graph["chips"]
    assert "chips" in graph["indexed"]


@pytest.mark.parametrize("package", ["design", "compiler", "hdl"])
def test_no_family_of_indexes_imports_another(package):
    folder = ROOT / package / "indexed"
    graph = imports_among(folder)
    assert {path.parent.name for path in folder.glob("*/*.py")} - {"common"} == FAMILIES
    assert [(name, graph[name] & FAMILIES) for name in (*FAMILIES, "common") if graph[name] & FAMILIES] == []
    graphlib.TopologicalSorter(graph).prepare()


def test_shipped_code_does_not_patch_with_mocks():
    assert [path for path in SOURCES for name in imports(path) if name.startswith("unittest")] == []
