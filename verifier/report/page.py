"""One self-contained HTML page that an auditor can hand on."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from audit import VERSION
from verifier.audits import HistoryAudit
from verifier.report import charts, wording
from verifier.verdict import MEANING


def render(audit: HistoryAudit) -> str:
    verdict, monitor = audit.verdict, audit.monitor
    rounds = [run["rounds"] for run in verdict.findings.get("runs", ()) if run["finished"]]
    shares = {}
    if monitor:
        shares = {
            (key, measure): charts.share_chart(series, monitor.alarms.get((key, measure)))
            for key, measures in monitor.series.items()
            for measure, series in measures.items()
            if series.runs
        }
    templates = Environment(
        loader=PackageLoader("verifier.report", "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("page.html").render(
        version=VERSION,
        verdict=verdict,
        findings=verdict.findings,
        notaries=audit.runs[0].network.nodes if audit.runs else [],
        meaning=MEANING["transcript"],
        wording=wording,
        rounds_chart=charts.rounds_chart(rounds) if any(rounds) else None,
        share_charts=shares,
    )
