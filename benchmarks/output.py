"""Writing a benchmark's tables and charts into docs/."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from audit.system import files
from benchmarks.instances import DOCS


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def spread(values: Sequence[float], digits: int = 1) -> str:
    """The mean, and the range of several. A median would hide a host's busy spells."""
    middle, least, most = (f"{v:,.{digits}f}" for v in (mean(values), min(values), max(values)))
    return f"{middle} ({least} to {most})" if len(values) > 1 else middle


def publish(page: str, section: str, text: str, *, only_print: bool = False) -> None:
    """Print the text, and put it between the section's two markers, if the page has them."""
    print(f"\n{text}\n", flush=True)
    path, begin, end = DOCS / page, f"<!-- {section} -->", f"<!-- /{section} -->"
    before, found, rest = path.read_text().partition(begin)
    if found and not only_print:
        after = rest.partition(end)[2]
        files.write(path, f"{before}{begin}\n{text}\n{end}{after}".encode(), replace=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores ({processor}), {system}"


def chart(x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(7, 3.6), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(xlabel=x_label, ylabel=y_label)
    return axes


def save(axes: Axes, name: str) -> None:
    axes.legend(frameon=False, fontsize=8)
    figure = axes.get_figure(root=True)
    assert figure
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(DOCS / "images" / name, metadata={"Date": None, "Creator": None})
