"""The build hook that compiles cfdp.kernels. Without them cfdp installs too, and is slower."""

import platform
import runpy
import sysconfig
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

KERNELS = runpy.run_path(str(Path(__file__).parent / "cfdp" / "kernels" / "build.py"))
ZIG_MACHINES = ("x86_64", "aarch64", "arm64")  # Asking for it elsewhere would fail the install.


class Kernels(BuildHookInterface):
    def dependencies(self):
        if not KERNELS["possible"]():
            return []
        zig = not KERNELS["system_compiler"]() and platform.machine() in ZIG_MACHINES
        return ["numpy>=2.0,<3", *["ziglang>=0.13"] * zig]

    def initialize(self, version, build_data):
        if problem := KERNELS["build"]():
            self.app.display_warning(f"cfdp will use numpy in place of its kernels: {problem}")
        elif version != "editable":
            system = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["artifacts"].append(f"/cfdp/kernels/{KERNELS['LIBRARY'].name}")
            build_data.update(pure_python=False, tag=f"cp311-abi3-{system}")
