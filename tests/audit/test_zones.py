"""Time zones have one source."""

import copy
import os
import subprocess
import sys
from datetime import datetime
from importlib import resources

from audit.system.zones import zone

OFFSET = """
from datetime import datetime
from audit.system.zones import zone
print(datetime(2027, 1, 1, tzinfo=zone("Europe/Vienna")).utcoffset())
print(datetime(2027, 1, 1, tzinfo=zone("Europe/Own")).utcoffset())
"""


def test_the_systems_rules_count_only_for_a_name_that_the_package_lacks(tmp_path):
    (tmp_path / "Europe").mkdir()
    for name in ("Vienna", "Own"):
        tokyo = resources.files("tzdata").joinpath("zoneinfo", "Asia", "Tokyo")
        (tmp_path / "Europe" / name).write_bytes(tokyo.read_bytes())
    environment = os.environ | {"PYTHONTZPATH": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, "-c", OFFSET], env=environment, text=True)
    assert shown.split() == ["1:00:00", "9:00:00"]


def test_a_moment_can_be_copied():
    moment = datetime(2027, 1, 1, tzinfo=zone("Europe/Vienna"))
    assert copy.deepcopy(moment).tzinfo is moment.tzinfo
