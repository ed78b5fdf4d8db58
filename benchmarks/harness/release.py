"""The latest release, importable beside the checkout, so that ratios come from one run."""

from __future__ import annotations

import importlib
import io
import re
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from types import ModuleType

COMMIT = "a525b15"
IMPORT_NAME = "skbayesdisc_release"
CHECKOUT = Path(__file__).resolve().parents[2]
FOLDER = CHECKOUT / "build" / f"release-{COMMIT}"


@cache
def load_release() -> ModuleType:
    """Import the release's package, exporting it from git the first time."""
    if not FOLDER.exists():
        _export()
    sys.path.append(str(FOLDER))
    return importlib.import_module(IMPORT_NAME)


def _export() -> None:
    command = ["git", "archive", "--format=zip", f"{COMMIT}:skbayesdisc"]
    archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=False)
    if archive.returncode:
        raise RuntimeError(
            f"The benchmarks need a git clone with commit {COMMIT}; in a shallow one, run "
            f"`git fetch --unshallow`. git said: {archive.stderr.decode().strip()}"
        )
    FOLDER.parent.mkdir(exist_ok=True)
    # Renamed once complete, so that no other process imports half a package.
    with tempfile.TemporaryDirectory(dir=FOLDER.parent) as scratch:
        staged = Path(scratch) / FOLDER.name
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(staged / IMPORT_NAME)
        for source in staged.rglob("*.py"):
            source.write_bytes(
                re.sub(rb"\bskbayesdisc\b", IMPORT_NAME.encode(), source.read_bytes())
            )
        try:
            staged.rename(FOLDER)
        except OSError:
            if not FOLDER.exists():  # else another process was first
                raise
