"""Run `bankcost` as users do: in this process where that is enough, or in a new one."""

import csv
import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from bankcost_jax.cli.main import main

ROOT = Path(__file__).resolve().parents[1]


def bankcost(*arguments):
    """An exception that would be a traceback for a user fails the test."""
    out, err = io.StringIO(), io.StringIO()
    words = ["bankcost", *map(str, arguments)]
    with patch.object(sys, "argv", words), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def launch(*arguments, before="", **env):
    """Start the command in a new process, after the Python code `before`."""
    # A shell starts a background job with SIGINT ignored, and Python would leave it so.
    ctrl_c = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{ctrl_c}\n{before}\nfrom bankcost_jax.__main__ import run\nrun()"
    return subprocess.Popen(
        [sys.executable, "-c", program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "1"} | env,
    )


def ended(process):
    with process:
        try:
            out, err = process.communicate(timeout=240)
        finally:
            process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def at_call(target, number, action):
    """Code for `before`: do `action` just before the `number`th call of a function or method."""
    return f"""
import itertools, os, pkgutil, signal, time
owner, name = pkgutil.resolve_name({target.rpartition(".")[0]!r}), {target.rpartition(".")[2]!r}
real, calls = getattr(owner, name), itertools.count(1)
def hooked(*arguments, **keywords):
    if next(calls) == {number}:
        {action}
    return real(*arguments, **keywords)
setattr(owner, name, hooked)
"""


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    """Every file but the audit trail, which holds times."""
    files = (path for path in sorted(folder.iterdir()) if path.is_file())
    return {path.name: path.read_bytes() for path in files if path.name != "audit.json"}


def tables(folder):
    return {name: data for name, data in contents(folder).items() if name.endswith(".csv")}
