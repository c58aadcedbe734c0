"""A made-up country in the format of GeoNames, and two firms that drive in it."""

# Country, postcode, name, state, district, latitude and longitude.
PLACES = """
AT;4100;Erlstadt;Nordland;Erlstadt;48.300;14.300
AT;4101;Erlstadt;Nordland;Erlstadt;48.310;14.320
AT;4102;Erlstadt, Hafen;Nordland;Erlstadt;48.320;14.330
AT;4150;Kleinau;Nordland;Kleinau;48.320;14.270
AT;4150;Hinterleiten;Nordland;Bezirk Nord;48.330;14.260
AT;4200;St. Märgen am Bach;Nordland;Bezirk Nord;48.150;14.000
AT;4300;Moos;Nordland;Bezirk Nord;48.050;14.450
AT;5100;Salzfurt;Westland;Salzfurt;47.800;13.100
AT;5150;Moos;Westland;Bezirk West;47.950;13.300
AT;1200;Fernberg;Ostland;Fernberg;48.200;16.400
DE;01200;Grenzhain;Sachsland;Kreis Ost;51.000;13.700
DE;94100;Dreiflüssen;Bayerland;Dreiflüssen;48.570;13.450
"""
ORDERS = """\
Auftrag;Ladedatum;Absender;Straße;PLZ;Ort;Empfänger;Straße;PLZ;Ort;Paletten;Ladezeit;Bemerkung
{0}1;{1};Säge;Werkweg 1;{2};Markt;Ring 2;{3};10;08:00-12:00;Tor 2
{0}2;{1};Säge;Werkweg 1;{2};Hof;Ring 9;{3};5;08:00-12:00;
{0}3;{1};Mühle;Au 3;{2};Lager;Kai 4;{2};3;07:00-15:00;
"""
TRUCKS = "Kennzeichen;Stellplätze;PLZ;Standort;Einsatz von;Einsatz bis\n{0}-1;33;{1};05:00;20:00\n"
FIRMS = {"Alpine": ("4150;Kleinau", "5100;Salzfurt"), "Danube": ("5100;Salzfurt", "4100;Erlstadt")}


def geonames(*countries):
    rows = [line.split(";") for line in PLACES.strip().split("\n")]
    return "".join(
        "\t".join([*row[:4], "01", "", "", row[4], "1", *row[5:], "4"]) + "\n"
        for row in rows
        if row[0] in (countries or ["AT"])
    )


def postcode_file(folder, *countries):
    (path := folder / f"{''.join(countries) or 'AT'}.txt").write_text(geonames(*countries), "utf-8")
    return path


def firm_files(folder, firm, *days):
    """Its orders on each of the days, and its one truck."""
    here, there = FIRMS[firm]
    lines = [
        ORDERS.format(f"{firm[0]}{n}-", day, here, there).splitlines() for n, day in enumerate(days)
    ]
    orders = "\n".join([lines[0][0], *(line for own in lines for line in own[1:])])
    paths = [folder / f"{firm.lower()}-{table}.csv" for table in ("orders", "trucks")]
    for path, text in zip(paths, (orders, TRUCKS.format(firm[0], here)), strict=True):
        path.write_text(text, "utf-8")
    return paths
