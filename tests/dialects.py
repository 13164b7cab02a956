"""One small company, as different systems export it. Each function returns the rows of its files, by their names.

It sells tea and rice for ten weeks, 70 times 3 and 70 times 2, so 350 units. One more order of 9 is cancelled, and one
of 6 is open. It holds 40 and 25. Tea takes 5 days from Acme, in twelves; rice takes 9 from Bolt. One purchase of 48 is
open, and six of tea have come after 8 days.
"""

from datetime import date, timedelta

FIRST = date(2026, 1, 5)
SALES = [
    (f"{4001 + day}", FIRST + timedelta(day), item, units)
    for day in range(70)
    for item, units in (("T-1", 3), ("R-2", 2))
]
CANCELLED, OPEN = ("4900", date(2026, 2, 2), "T-1", 9), ("4901", date(2026, 3, 14), "T-1", 6)
DUE, ARRIVES = date(2026, 3, 20), date(2026, 3, 22)
ITEMS = {"T-1": ("Green tea", 2.5, 40, "Acme", 5, 12), "R-2": ("Basmati rice", 1.5, 25, "Bolt", 9, 0)}
BOUGHT = [(f"{7001 + week}", FIRST + timedelta(7 * week), FIRST + timedelta(7 * week + 8), 24) for week in range(6)]
ON_ORDER = ("7100", date(2026, 3, 13), None, 48)


def as_rows(rows):
    """A header is one text, whose separator its file gets."""
    separator = ";" if ";" in rows[0] else ","
    return separator, [row.split(separator) if isinstance(row, str) else row for row in rows]


def orders(closed, cancelled, waiting):
    return [*((*line, closed) for line in SALES), (*CANCELLED, cancelled), (*OPEN, waiting)]


def heads(lines):
    return list({line[0]: line for line in lines}.values())


def sap():
    def day(moment):
        return f"{moment:%Y%m%d}"

    lines, vendors = orders("completed", "rejected", "open"), {"Acme": "0000100001", "Bolt": "0000100002"}
    return {
        "MAKT": ["MATNR;MAKTX", *((item, own[0]) for item, own in ITEMS.items())],
        "MBEW": ["MATNR;STPRS", *((item, str(own[1]).replace(".", ",")) for item, own in ITEMS.items())],
        "MARD": [
            "MATNR;WERKS;LGORT;LABST",
            *((item, 1000, place, own[2] / 2) for item, own in ITEMS.items() for place in ("0001", "0002")),
        ],
        "LFA1": ["LIFNR;NAME1", *((number, name) for name, number in vendors.items())],
        "EINE": [
            "MATNR;LIFNR;APLFZ;BSTRF;NETPR",
            *((item, vendors[own[3]], *own[4:], 2) for item, own in ITEMS.items()),
        ],
        "VBAK": [
            "VBELN;AUDAT;KUNNR;VDATU;GBSTK",
            *(
                (line[0], day(line[1]), 77, day(DUE if line[4] == "open" else line[1]), line[4])
                for line in heads(lines)
            ),
        ],
        "VBAP": [
            "VBELN;POSNR;MATNR;WERKS;KWMENG;NETWR",
            *((line[0], 10 + 10 * (line[2] == "R-2"), line[2], 1000, line[3], 4 * line[3]) for line in lines),
        ],
        "EKKO": ["EBELN;LIFNR;BEDAT", *((line[0], vendors["Acme"], day(line[1])) for line in (*BOUGHT, ON_ORDER))],
        "EKPO": [
            "EBELN;EBELP;MATNR;WERKS;MENGE;WEMNG;EINDT",
            *(
                (number, 10, "T-1", 1000, units, units * bool(came), day(came or ARRIVES))
                for number, _, came, units in (*BOUGHT, ON_ORDER)
            ),
        ],
    }


def german():
    def day(moment):
        return f"{moment:%d.%m.%Y}" if moment else ""

    return {
        "Artikelstamm": [
            "Artikelnummer;Artikelbezeichnung;Einstandspreis;Lieferant;Wiederbeschaffungszeit (Tage);VPE",
            *((item, own[0], str(own[1]).replace(".", ","), *own[3:]) for item, own in ITEMS.items()),
        ],
        "Lagerbestand": ["Lager;Artikel-Nr.;Bestand", *(("Köln", item, own[2]) for item, own in ITEMS.items())],
        "Aufträge": [
            "Auftragsnummer;Auftragsdatum;Kunde;Lager;Artikel-Nr.;Menge;Status",
            *(
                (number, day(when), "Meier", "Köln", item, units, status)
                for number, when, item, units, status in orders("erledigt", "storniert", "offen")
            ),
        ],
        "Bestellungen": [
            "Bestellnummer;Bestelldatum;Lieferant;Artikel-Nr.;Bestellmenge;Liefertermin;Wareneingangsdatum",
            *(
                (number, day(placed), "Acme", "T-1", units, day(came or ARRIVES), day(came))
                for number, placed, came, units in (*BOUGHT, ON_ORDER)
            ),
        ],
    }


def dynamics():
    moves = [(when, "Sale", item, "BLUE", -units) for _, when, item, units in SALES]
    moves += [(came, "Purchase", "T-1", "BLUE", units) for _, _, came, units in BOUGHT] + [
        (FIRST, "Negative Adjmt.", "R-2", "BLUE", -4)
    ]
    return {
        "Items": [
            "No.,Description,Inventory,Unit Cost,Unit Price,Vendor No.,"
            "Lead Time Calculation,Order Multiple,Reorder Point",
            *((item, own[0], own[2], own[1], 4, own[3], f"{own[4]}D", own[5], 20) for item, own in ITEMS.items()),
        ],
        "Item Ledger Entries": [
            "Posting Date,Entry Type,Item No.,Location Code,Quantity",
            *((f"{when:%m/%d/%Y}", *rest) for when, *rest in moves),
        ],
        "Purchase Lines": [
            "Document No.,Buy-from Vendor No.,Type,No.,Location Code,"
            "Quantity,Outstanding Quantity,Expected Receipt Date",
            (ON_ORDER[0], "Acme", "Item", "T-1", "BLUE", 60, 48, f"{ARRIVES:%m/%d/%Y}"),
        ],
        "Sales Lines": [
            "Document No.,Sell-to Customer No.,Type,No.,Location Code,Quantity,Outstanding Quantity,Shipment Date",
            (OPEN[0], "C1", "Item", "T-1", "BLUE", 6, 6, f"{DUE:%m/%d/%Y}"),
        ],
    }


def odoo():
    def named(item):
        return f"[{item}] {ITEMS[item][0]}"

    def below(lines):
        return [
            (*((number, when, "Dupont", status) if item == "T-1" else [""] * 4), named(item), units)
            for number, when, item, units, status in lines
        ]

    return {
        "product.product": [
            "Référence interne,Nom,Coût,Prix de vente",
            *((item, own[0], own[1], 4) for item, own in ITEMS.items()),
        ],
        "stock.quant": [
            "Produit,Emplacement,Quantité",
            *((named(item), "WH/Stock", own[2]) for item, own in ITEMS.items()),
            (named("T-1"), "Partner Locations/Customers", 210),
        ],
        "sale.order": [
            "Référence de la commande,Date de la commande,Client,Statut,"
            "Lignes de la commande/Produit,Lignes de la commande/Quantité",
            *below(orders("Fait", "Annulé", "En attente")),
        ],
        "product.supplierinfo": [
            "Fournisseur,Produit,Délai de livraison,Prix,Multiple",
            *((own[3], named(item), own[4], 2, own[5]) for item, own in ITEMS.items()),
        ],
        "purchase.order": [
            "Référence de la commande,Fournisseur,Date de la commande,Date prévue,Produit,Quantité,Qté reçue",
            *(
                (number, "Acme", placed, came or ARRIVES, named("T-1"), units, units * bool(came))
                for number, placed, came, units in (*BOUGHT, ON_ORDER)
            ),
        ],
    }


def spanish():
    def day(moment):
        return f"{moment:%d/%m/%Y}" if moment else ""

    return {
        "articulos": ["Código;Descripción;Coste unitario", *((item, own[0], own[1]) for item, own in ITEMS.items())],
        "existencias": ["Almacén;Artículo;Cantidad", *(("Madrid", item, own[2]) for item, own in ITEMS.items())],
        "condiciones": [
            "Proveedor;Artículo;Plazo de entrega (semanas);Múltiplo",
            *((own[3], item, round(own[4] / 7, 6), own[5]) for item, own in ITEMS.items()),
        ],
        "pedidos de venta": [
            "Pedido;Fecha;Cliente;Artículo;Cantidad;Estado",
            *(
                (number, day(when), "Ruiz", *rest)
                for number, when, *rest in orders("Entregado", "Anulado", "Pendiente")
            ),
        ],
        "pedidos de compra": [
            "Pedido;Fecha de pedido;Fecha de recepción;Fecha prevista;Proveedor;Artículo;Cantidad",
            *(
                (number, day(placed), day(came), day(came or ARRIVES), "Acme", "T-1", units)
                for number, placed, came, units in (*BOUGHT, ON_ORDER)
            ),
        ],
    }


def database():
    """With numbers for keys, and headers and lines apart."""
    ids, lines = {"T-1": 1, "R-2": 2}, orders("Billed", "Cancelled", "Pending Fulfillment")
    return {
        "products": [
            "id,name,unit_cost,supplier_id,units_in_stock,case_pack",
            *((ids[item], own[0], own[1], ids[item], own[2], own[5]) for item, own in ITEMS.items()),
        ],
        "suppliers": ["id,name,lead_time_days", *((ids[item], *own[3:5]) for item, own in ITEMS.items())],
        "orders": ["id,customer_id,order_date,status", *((line[0], 1, line[1], line[4]) for line in heads(lines))],
        "order_items": [
            "id,order_id,product_id,quantity,unit_price",
            *((place, line[0], ids[line[2]], line[3], 4) for place, line in enumerate(lines, 1)),
        ],
        "purchase_orders": [
            "id,supplier_id,order_date,expected_date,received_date,status",
            *(
                (number, 1, placed, came or ARRIVES, came or "", "Received" if came else "Pending Receipt")
                for number, placed, came, _ in (*BOUGHT, ON_ORDER)
            ),
        ],
        "purchase_order_items": [
            "purchase_order_id,product_id,quantity",
            *((line[0], 1, line[3]) for line in (*BOUGHT, ON_ORDER)),
        ],
    }


def erpnext():
    return {
        "Item": [
            "Item Code,Item Name,Item Group,Valuation Rate,Lead Time in days,Default Supplier,Pack Size",
            *((item, own[0], "Food", own[1], own[4], own[3], own[5]) for item, own in ITEMS.items()),
        ],
        "Bin": [
            "Item Code,Warehouse,Actual Qty,Reserved Qty,Projected Qty",
            *((item, "Stores - X", own[2], 6, 99) for item, own in ITEMS.items()),
        ],
        "Sales Order": [
            "ID,Customer,Date,Status,Item Code (Items),Quantity (Items),Rate (Items)",
            *(
                (*((f"SO-{number}", "Ng", when, status) if item == "T-1" else [""] * 4), item, units, 4)
                for number, when, item, units, status in orders("Completed", "Cancelled", "To Deliver and Bill")
            ),
        ],
        "Purchase Order": [
            "ID,Supplier,Date,Required By,Status,Item Code (Items),Quantity (Items)",
            *(
                (
                    f"PO-{number}",
                    "Acme",
                    placed,
                    came or ARRIVES,
                    "Completed" if came else "To Receive and Bill",
                    "T-1",
                    units,
                )
                for number, placed, came, units in (*BOUGHT, ON_ORDER)
            ),
        ],
    }


DIALECTS = sap, german, dynamics, odoo, spanish, database, erpnext
