"""One self-contained HTML page that an auditor can hand on."""

from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from audit import VERSION
from verifier.audits import HistoryAudit
from verifier.report import charts, wording
from verifier.verdict import Verdict


def render(audit: HistoryAudit) -> str:
    verdict, monitor = audit.verdict, audit.monitor
    runs = verdict.findings.get("runs", ())
    rounds = [run["rounds"] for run in runs if run["finished"] and run["strategy"] != "tours"]
    saved = {
        run["number"]: float(run["saved_distance"])
        for run in runs
        if run["saved_distance"] is not None
    }
    shares = {}
    if monitor:
        shares = {
            (key, measure): charts.share_chart(series, monitor.alarms.get((key, measure)))
            for key, measures in monitor.series.items()
            for measure, series in measures.items()
            if series.runs
        }
    notaries = {card.identity: card for run in audit.runs for card in run.network.nodes}
    return _render(
        "page.html",
        verdict,
        notaries=list(notaries.values()),
        rounds_chart=charts.rounds_chart(rounds) if any(rounds) else None,
        saving_chart=charts.saving_chart(saved) if len(saved) > 1 else None,
        share_charts=shares,
    )


def render_case(verdict: Verdict, orders: Sequence[Mapping[str, Any]] = ()) -> str:
    """Of one dispute, or of one replay with its orders."""
    return _render("case.html", verdict, orders=orders)


def _render(name: str, verdict: Verdict, **values: object) -> str:
    templates = Environment(
        loader=PackageLoader("verifier.report", "."), autoescape=True, undefined=StrictUndefined
    )
    common = {"version": VERSION, "findings": verdict.findings, "wording": wording}
    return templates.get_template(name).render(verdict=verdict, **common, **values)
