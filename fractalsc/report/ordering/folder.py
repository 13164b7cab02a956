"""Writing the folder of `orders`."""

import json
from pathlib import Path

from fractalsc.clock import spelled
from fractalsc.files import replacing_together, write_bytes
from fractalsc.questions.ordering.orders import Orders
from fractalsc.report.ordering import listings
from fractalsc.report.ordering.fans import LEFT, RIGHT, cards
from fractalsc.report.pages import page
from fractalsc.report.parallel import share
from fractalsc.report.workbook import FILE, write_workbook
from fractalsc.results.files.csv_files import write_csv
from fractalsc.version import __version__

FORMAT = 1


def save_orders(found: Orders, folder: Path) -> None:
    facts = {
        "format": FORMAT,
        "start": found.start and spelled(found.start),
        "futures": found.futures,
        "accuracy": found.accuracy.to_dict("records"),
        "notes": listings.notes(found),
    }
    with replacing_together(folder, ("orders.json", "report.html"), ()) as draft:
        write_bytes(draft / "orders.json", (json.dumps(facts, indent=2, ensure_ascii=False) + "\n").encode())
        share(
            [
                lambda: write_workbook(draft / FILE, listings.sheets(found), found._written["currency"], {}),
                lambda: write_bytes(draft / "report.html", _report(found)),
            ]
        )
        for name, table in (("orders", found.orders), ("outlook", found.outlook), ("changes", found.open_orders)):
            write_csv(table, draft / f"{name}.csv")


def _report(found: Orders) -> bytes:
    tables = [listings.suppliers(found), listings.order_lines(found), *listings.exceptions(found)]
    return page(
        "orders.html",
        {},
        name=found.name,
        question=listings.question(found),
        headline=listings.headline(found),
        notes=listings.notes(found),
        warnings=found._written["warnings"],
        currency=found._written["currency"],
        listings=[*tables, listings.accuracy(found)],
        cards=list(cards(found)),
        stocks=len(found.outlook),
        plot=(LEFT, RIGHT),
        version=__version__,
    )
