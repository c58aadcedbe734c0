"""Tables in which only the columns under test are spelled out."""

import openpyxl


def orders(header, *rows):
    lines = (f"{number};Graz;Linz;{row}" for number, row in enumerate(rows, 1))
    return "\n".join([f"order;origin;destination;{header}", *lines])


def trucks(header, *rows):
    lines = (f"T{number};Graz;{row}" for number, row in enumerate(rows, 1))
    return "\n".join([f"truck;position;{header}", *lines])


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return made
