"""Compiling the kernels in place. Installing does it; by hand: `python -m cfdp.kernels.build`.

This runs before cfdp is installed, so it imports nothing of it.
"""

import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

SOURCE = Path(__file__).resolve().with_name("compiled.c")
LIBRARY = SOURCE.with_suffix(".abi3.so")

_HEADERS = Path(sysconfig.get_path("include"))
_FLAGS = ["-O3", "-fPIC", "-fno-strict-aliasing", "-fvisibility=hidden"]
_FLAGS += ["-Wno-incompatible-pointer-types"]  # For the headers of numpy 2.0.
# The library asks the processor what it can run, so it may be copied to another.
_GENERATIONS = {"avx2": ["-mavx2"], "avx512": ["-mavx512f"]}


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
    loops = SOURCE.with_name("loops.c")
    generations = _GENERATIONS if platform.machine() == "x86_64" else {}
    variants: dict[str, list[str]] = {"baseline": [], **generations}
    linking = ["-shared", f"-I{_HEADERS}", f"-I{np.get_include()}"]
    linking += ["-DGENERATIONS"] * (len(variants) > 1)
    linking += ["-undefined", "dynamic_lookup"] * (sys.platform == "darwin")
    steps = [
        ["-c", f"-DVARIANT={v}", *own, str(loops), "-o", f"{v}.o"] for v, own in variants.items()
    ]
    steps.append([*linking, str(SOURCE), *(f"{v}.o" for v in variants), "-o", LIBRARY.name])
    # A running process may have the old library mapped, so the new one takes its place whole.
    with tempfile.TemporaryDirectory(prefix=".build-", dir=LIBRARY.parent) as folder:
        for step in steps:
            done = subprocess.run([*compiler, *_FLAGS, *step], cwd=folder, capture_output=True)
            if done.returncode:
                return done.stderr.decode(errors="replace") or "the compiler failed"
        Path(folder, LIBRARY.name).replace(LIBRARY)
    return None


if __name__ == "__main__":
    sys.exit(build())
