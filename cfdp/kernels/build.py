"""Compiling the kernels in place. Installing does it; by hand: `python -m cfdp.kernels.build`.

This runs before cfdp is installed, so it imports nothing of it.
"""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

SOURCE = Path(__file__).with_name("compiled.c")
LIBRARY = SOURCE.with_suffix(".abi3.so")

_HEADERS = Path(sysconfig.get_path("include"))
_FLAGS = ["-O3", "-shared", "-fPIC", "-fno-strict-aliasing", "-Wno-psabi"]


def possible() -> bool:
    """Whether a compiler is all that it takes."""
    return os.name == "posix" and (_HEADERS / "Python.h").exists()


def system_compiler() -> list[str] | None:
    """One that runs: macOS has a `cc` that only offers to install one."""
    named = os.environ.get("CC")
    for command in [shlex.split(named)] if named else [["cc"], ["gcc"], ["clang"]]:
        found = shutil.which(command[0])
        if found and not subprocess.run([*command, "--version"], capture_output=True).returncode:
            return command
    return None


def build() -> str | None:
    """Return why the kernels could not be built, if so. A library of older sources then goes."""
    problem = _compile()
    if problem:
        LIBRARY.unlink(missing_ok=True)
    return problem


def _compile() -> str | None:
    import numpy as np

    if not possible():
        return "it takes Linux or macOS, and Python's headers"
    compiler = system_compiler()
    if not compiler and importlib.util.find_spec("ziglang"):
        compiler = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
    if not compiler:
        return "there is no C compiler"
    linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    flags = [*_FLAGS, *linking, f"-I{_HEADERS}", f"-I{np.get_include()}"]
    # A running process may have the old library mapped, so the new one takes its place whole.
    with tempfile.TemporaryDirectory(prefix=".build-", dir=LIBRARY.parent) as folder:
        made = Path(folder, LIBRARY.name)
        done = subprocess.run([*compiler, *flags, SOURCE, "-o", made], capture_output=True)
        if done.returncode:
            return done.stderr.decode(errors="replace") or "the compiler failed"
        made.replace(LIBRARY)
    return None


if __name__ == "__main__":
    sys.exit(build())
