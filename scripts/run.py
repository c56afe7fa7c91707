"""Run bankcost or its tests from this checkout, installing them into .venv first if need be.

    python scripts/run.py bankcost solve examples/market.csv --out out/market
    python scripts/run.py test [arguments for pytest]
    python scripts/run.py setup [extra]

It needs no shell, and any Python 3 can start it. PYTHON names the one that makes .venv.
"""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")


def new_enough_python() -> str:
    asked = os.environ.get("PYTHON")
    for name in [asked] if asked else [sys.executable, "python3.13", "python3.12", "python3.11"]:
        too_old = [name, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"]
        if shutil.which(name) and subprocess.call(too_old) == 0:
            return name
    sys.exit("bankcost-jax needs Python 3.11 or newer. Set PYTHON to one.")


def set_up(extra: str = "") -> None:
    """Unless .venv is up to date with pyproject.toml."""
    wanted, stamp = (ROOT / "pyproject.toml").read_bytes(), VENV / f"installed-{extra or 'base'}"
    if stamp.is_file() and stamp.read_bytes() == wanted:
        return
    if not shutil.which("pip", path=str(PROGRAMS)):
        subprocess.check_call([new_enough_python(), "-m", "venv", str(VENV)])
    print(f"Installing into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet"]
    project = f"{ROOT}[{extra}]" if extra else str(ROOT)
    options = ["--disable-pip-version-check", "--editable", project]
    subprocess.check_call(pip + options, stdout=sys.stderr)
    stamp.write_bytes(wanted)


def become(program: str, *arguments: str) -> None:
    command = [str(PROGRAMS / program), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches the child too, which must have time to save.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(job: str = "", *arguments: str) -> None:
    if job == "bankcost":
        set_up()
        become("bankcost", *arguments)
    elif job == "test":
        set_up("dev")
        os.chdir(ROOT)
        workers = "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"
        become("pytest", *workers, *arguments)
    elif job == "setup":
        set_up(*arguments[:1])
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # the program has said why
