"""One self-contained page to print: an overview for the office, then a sheet for each driver."""

from cfdp.haulier.plan import Plan
from cfdp.haulier.plan.export import itinerary
from cfdp.haulier.plan.export.cautions import schedule_notes
from cfdp.haulier.plan.export.chart import fleet_chart
from cfdp.haulier.plan.export.drivers import wording
from cfdp.haulier.plan.export.own_orders import customer_times
from cfdp.haulier.plan.export.templates import render
from cfdp.haulier.plan.statement import statement_notes, statement_rows


def plan_page(plan: Plan) -> str:
    tours, statement = itinerary.itineraries(plan), plan.statement
    page = render(
        "page.html",
        plan=plan,
        tours=tours,
        chart=fleet_chart(plan) if tours else None,
        customer_times=customer_times(plan),
        notes=schedule_notes([plan]),
        statement=(statement_rows(statement), statement_notes(statement)) if statement else None,
        **wording("en"),
    )
    return str(page)
