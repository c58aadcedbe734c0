"""An audit loads only what it needs."""

import subprocess
import sys


def test_the_verifier_starts_without_numpy():
    program = "import sys, verifier.cli; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
