"""Every ```console and ```python block of the README and the docs runs, page by page.

A console block's lines without `$ ` are what its commands print; `...` stands for anything.
Blocks that take minutes or need a board are marked ```sh, and other tests cover them.
"""

import doctest
import os
import re
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(console|python)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    for folder in ("examples", "benchmarks"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    env = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    for language, text in blocks(page):
        steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
        for command, shown in steps if language == "console" else [([sys.executable, "-c", text], "")]:
            done = subprocess.run(
                command, shell=language == "console", cwd=tmp_path, env=env, capture_output=True, text=True
            )
            assert done.returncode == 0, (command, done.stderr)
            assert not shown or doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), (
                done.stdout
            )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text = page.read_text()
    makefile = (ROOT / "Makefile").read_text()
    assert [
        link for link in re.findall(r"\]\((?!https?:)([^)#]+)", text) if not (page.parent / link).exists()
    ] == []
    assert [
        name for name in re.findall(r"(?:`|^)make ([a-z]+)", text, re.M) if f"\n{name}:" not in makefile
    ] == []


def test_the_architecture_names_files_that_exist():
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs/architecture.md").read_text())
    from_the_root = [
        path for path in paths if (ROOT / path.partition("/")[0]).is_dir() and "NAME" not in path
    ]
    assert len(from_the_root) > 40
    assert [path for path in from_the_root if not (ROOT / path).exists()] == []
