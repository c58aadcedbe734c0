"""One self-contained HTML page that an auditor can hand on."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from audit import VERSION
from verifier.audits import HistoryAudit
from verifier.report import charts, wording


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
    templates = Environment(
        loader=PackageLoader("verifier.report", "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("page.html").render(
        version=VERSION,
        verdict=verdict,
        findings=verdict.findings,
        notaries=audit.runs[-1].network.nodes if audit.runs else [],
        meaning=verdict.meaning,
        wording=wording,
        rounds_chart=charts.rounds_chart(rounds) if any(rounds) else None,
        saving_chart=charts.saving_chart(saved) if len(saved) > 1 else None,
        share_charts=shares,
    )
