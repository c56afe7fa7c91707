"""Every page's `sh` and `python` blocks run, in order, in a folder that holds only `examples/`.

A comment on the line before a block changes that:

    <!-- not run -->        it needs other data or machines, or is slow
    <!-- file: NAME -->     it is a file, which later blocks read
    <!-- output -->         the last `sh` block printed these lines, whatever their digits
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from bankcost_jax.methods.registry import METHODS
from tests.commands import ROOT, bankcost
from tests.docs.pages import PAGES, blocks, name

COMMAND = ("bankcost", "scripts/bankcost")
NEEDS_A_SHELL = re.compile(r"[|&;<>$*`]")
LEAVES_THE_FOLDER = re.compile(r"\b(pip|docker|sbatch|srun|git|pytest)\b|scripts/|\.ci/")


def runs(block):
    return block.language in ("sh", "python") and block.mark != "not run"


def run_commands(code):
    """What they print. Plain commands run in this process, which has their compiled code."""
    lines = [shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()]
    # The README's `scripts/test` is what runs this.
    lines = [words for words in lines if words and words != ["scripts/test"]]
    if all(words[0] in COMMAND and not NEEDS_A_SHELL.search("".join(words)) for words in lines):
        results = (bankcost(*words[1:]) for words in lines)
    else:
        results = [in_bash(code)]
    printed = ""
    for done in results:
        assert done.returncode == 0, f"{shlex.join(done.args)}\n{done.stdout}{done.stderr}"
        printed += done.stderr + done.stdout
    return printed


def in_bash(code):
    assert not LEAVES_THE_FOLDER.search(code), f"Put <!-- not run --> before:\n{code}"
    function = f'bankcost() {{ {shlex.quote(sys.executable)} -m bankcost_jax "$@"; }}'
    return subprocess.run(
        ["bash", "-eo", "pipefail", "-c", f"{function}\n{code}"],
        capture_output=True,
        text=True,
        timeout=240,
        env=os.environ | {"PYTHONPATH": str(ROOT), "JAX_PLATFORMS": "cpu"},
    )


def wording(text):
    """Samples differ between versions of JAX, and with them the figures."""
    return " ".join(re.sub(r"\d+([.,]\d+)*", "0", text).split())


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if any(map(runs, blocks(page)))], ids=name)
@patch.dict(METHODS)  # a page may register a method
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for block in blocks(page):
        if block.mark.startswith("file: "):
            Path(block.mark.removeprefix("file: ")).write_text(block.code, encoding="utf-8")
        elif block.mark == "output":
            for line in block.code.splitlines():
                assert wording(line.strip(" …")) in wording(printed), (
                    f"{line}\nis not in\n{printed}"
                )
        elif runs(block) and block.language == "sh":
            printed = run_commands(block.code)
        elif runs(block):
            exec(compile("\n" * block.line + block.code, page, "exec"), names)
