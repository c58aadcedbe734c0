"""`python -m MODULE` as a real process, but without the second that its imports take.

It is forked from a server that has only imported the product, and so inherits nothing of a test.
The guides' and the upgrade's tests start fresh interpreters.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def _main(module, arguments, cwd, environment, paths):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for stream, path in enumerate((os.devnull, *paths)):
        os.dup2(os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT), stream)
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__")


class Forked:
    """As much of `subprocess.Popen` as the tests use. `log` takes standard error."""

    def __init__(self, module, arguments, cwd=None, env=None, log=None):
        self._folder = tempfile.TemporaryDirectory()
        self._paths = [Path(self._folder.name, "out"), log or Path(self._folder.name, "err")]
        for path in self._paths:
            path.touch()
        self.args = [module, *map(str, arguments)]
        given = (module, self.args[1:], cwd or Path.cwd(), dict(env or os.environ), self._paths)
        self._process = _CONTEXT.Process(target=_main, args=given)
        self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill
        self.terminate = self._process.terminate

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            self.kill()
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def communicate(self, timeout=None):
        self.wait(timeout)
        return [path.read_text(errors="replace") for path in self._paths]
