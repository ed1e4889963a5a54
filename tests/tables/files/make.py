"""Write the simulated workbooks, in the current folder."""

from datetime import date

import xlsxwriter
import xlwt
from odf import opendocument, table, text

STUDY = {
    "returns": [
        ["Simulated tag returns"],
        [],
        ["cohort", "age", "released", 1, 2, 3, 4],
        [2000, 1, 100, 14, 9, 6, 3],
        [2000, 2, 200, None, 30, 17, 11],
        [2000, 3, 300, None, None, 41, 28],
    ],
    "catch": [["cohort", 1, 2, 3, 4], [2000, 1400, 950, 580, 370]],
}
FISH = {
    "releases": [
        ["tag", "date"],
        [985121012345678, date(2005, 12, 31)],
        [985121012345679, date(2006, 1, 1)],
    ],
    "recaptures": [["tag", "date"], [985121012345679, date(2007, 2, 3)]],
}
FORMULA = {"catch": [["cohort", 1, 2, 3], [2000, 90, "=40+10", 0]]}


def cells(rows):
    for r, row in enumerate(rows):
        yield from ((r, c, cell) for c, cell in enumerate(row) if cell is not None)


def write_xlsx(name, sheets):
    with xlsxwriter.Workbook(f"{name}.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for r, c, cell in cells(rows):
                sheet.write(r, c, cell)


def write_xls(name, sheets):
    book = xlwt.Workbook()
    book.dates_1904 = True  # as Excel for the Mac did
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for r, c, cell in cells(rows):
            style = xlwt.easyxf(num_format_str="dd/mm/yyyy" if type(cell) is date else "General")
            sheet.write(r, c, xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell, style)
    book.save(f"{name}.xls")


def ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if isinstance(cell, date):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, int):
        return table.TableCell(valuetype="float", value=cell)
    if cell[0] == "=":
        return table.TableCell(formula=f"of:{cell}")
    words = table.TableCell(valuetype="string")
    words.addElement(text.P(text=cell))
    return words


def write_ods(name, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [None]:
                line.addElement(ods_cell(cell))
    book.save(f"{name}.ods")


if __name__ == "__main__":
    for name, sheets in {"study": STUDY, "fish": FISH, "formula": FORMULA}.items():
        for write in (write_xlsx, write_xls, write_ods):
            write(name, sheets)
