# The words of exports from SAP, Dynamics, NetSuite, Odoo, ERPNext, frePPLe and people's own spreadsheets, in English,
# German, French and Spanish. Letter case, accents, spaces and plural endings do not count.

# Each idea, with the words for it.
ideas:
  item: item product article material sku part good artikel produkt ware teil produit articulo producto ean upc gtin
    barcode asin matnr
  site: site warehouse location plant store shop depot dc facility branch outlet whse whs wh loc standort werk filiale
    entrepot magasin usine emplacement almacen tienda planta centro sucursal bodega ubicacion werks boutique
  template: template tmpl
  storage: storage sloc lgort lagerort
  supplier: supplier vendor lieferant lieferanten kreditor fournisseur proveedor lifnr creditor supp
  customer: customer client kunde kunden debitor cliente kunnr kunag cust debtor
  order: order document doc voucher ticket auftrag auftrags beleg mblnr commande pedido orden cde ord
  billed: billed billing invoice invoiced faktura rechnung rechnungs facture factura
  line: line position pos posnr ebelp zeile ligne linea posicion detail row
  id: id code no nr num number nummer numero codigo cod key ref reference referencia referenz internal interne index
    account
  name: name nom nombre display title
  description: description desc bezeichnung beschreibung text kurztext designation libelle descripcion maktx denominacion
  group: group category family subcategory gruppe kategorie groupe categorie famille grupo categoria familia matkl
  owner: owner
  department: department division dept class
  status: status statut gbstk gbsta lfsta
  state: state etat estado
  cancel: cancel cancelled canceled cancellation deletion deleted rejection absage absagegrund abgru loekz storno
    storniert loschkennzeichen annulation annule anulado
  alternative: alternative alt stlal alternativa
  version: version revision rev
  type: type kind art typ tipo shkzg
  date: date datum fecha dt timestamp datetime termin period periode periodo on
  day: day daily tag tage jour dia
  week: week weekly wk kw woche semaine semana sem
  month: month monthly monat mois mes mensuel
  year: year annual yearly jahr annee ano anio annuel anual
  hour: hour hr hrs stunde heure hora
  minute: minute mins minuto
  time: time duration zeit dauer temps duree tiempo duracion
  qty: qty quantity units pieces pcs menge stuck stueck anzahl quantite qte cantidad cant unidades count bmeng
  volume: volume volumen
  unit: unit each einheit einzel unite unitaire unitario unidad uom measure um meins
  price: price preis prix precio tarif netpr rate pvp
  cost: cost kosten cout coste costo cogs valuation stprs verpr revient
  amount: amount value revenue turnover betrag wert umsatz montant valeur importe valor netwr subtotal
  money: eur euro usd dollar gbp chf inr ht
  total: total sum gesamt summe
  weight: weight gewicht poids peso ntgew brgew kg mass wt
  sales: sale sold selling sell demand consumption usage absatz verkauf verkaufs verkauft verkaufe verkaeufe verbrauch
    bedarf vente vendu vendue demande consommation venta vendida vendido demanda consumo vk retail
  issued: issue issued out outflow outbound outgoing distributed dispensed consumed used abgang abgange ausgang sortie
    consomme consommee salida egreso
  purchase: purchase purchasing purch buy buying procurement einkauf einkaufs bestellung bestell achat compra ek
  ordered: ordered placed bestellt pedida
  transfer: transfer distribution umlagerung transfert traslado traspaso
  production: production manufacturing manufacture assembly fertigung fertigungs produktion fabrication fabricacion
    produccion mrp
  stock: stock inventory inv onhand soh unrestricted buffer quant bestand bestande bestands inventur inventaire
    inventario existencia labst physical frei verwendbar libre inventoried inventoriee
  available: available availability disponible verfugbar avail free
  hand: hand main mano
  balance: balance saldo solde
  start: start starting opening begin beginning beg initial anfang anfangs debut inicial inicio commencing anterior
  end: end ending closing final ende schluss fin cierre
  open: open outstanding remaining backlog backorder pending offen offene rest ouvert ouverte restant restante reste
    abierto abierta pendiente cours remainder still noch
  received: received receipt receiving inflow arrived zugang zugange eingang eingangs erhalten recu
    recue reception entree recibido recibida recepcion entrada ingreso gr
  incoming: incoming inbound zulauf entrant
  delivery: delivery delivered deliver ship shipped shipping shipment dispatch fulfilled fulfillment
    fulfilment liefer lieferung lieferungs geliefert gelieferte versand livraison livre livree expedition entrega
    entregada envio deliv done picked
  due: due expected eta promised requested required scheduled schedule planned arrival confirmed need needed fallig wunsch
    erwartet geplant prevu prevue echeance prevista previsto vencimiento pl
  actual: actual effective current real ist aktuell aktueller actuel reel reelle
  posting: posting transaction trans txn buchung buchungs comptable
  created: created creation erdat angelegt creacion confirmation
  lead: lead leadtime delai plazo wiederbeschaffung wiederbeschaffungs lt
  transit: transit transport travel pipeline unterwegs transito
  min: min minimum minimal minimale mindest minimo minima
  max: max maximum maximal maximale hochst hoechst maximo maxima
  multiple: multiple multiplier rounding increment rundung rundungs arrondi multiplo redondeo
  pack: pack case carton box outer packaging vpe gebinde verpackung verpackungs colisage conditionnement embalaje caja
  lot: lot batch los charge lote
  size: size grosse groesse taille tamano
  reorder: reorder reordering restock replenishment melde reappro reapprovisionnement reorden reposicion
  point: point seuil punto
  level: level niveau nivel
  safety: safety sicherheit sicherheits securite seguridad
  target: target soll ziel cible objetivo
  from: from source origin von ab quelle origine origen desde supplying supplied
  to: to zu destination dest nach bis destino hasta until
  parent: parent finished output kopf oberteil baugruppe compose fini padre terminado makes
  component: component ingredient child input raw komponente composant componente idnrk takes
  bom: bom recipe stuckliste stueckliste nomenclature rezept receta stlnr
  routing: routing route arbeitsplan gamme ruta
  operation: operation op vorgang operacion
  step: step sequence seq schritt etape secuencia paso vornr
  machine: machine resource workstation maschine ressource maquina recurso arbpl arbeitsplatz
  setup: setup changeover rust ruest reglage preparacion
  run: run cycle processing bearbeitung bearbeitungs ciclo
  capacity: capacity kapazitat capacite capacidad
  expiry: expiry expiration expires expire mhd verfall verfalls peremption dlc dluo caducidad vfdat
  life: life haltbarkeit
  valid: valid validity gultig gueltig validite valido
  active: active default preferred primary aktiv actif activo principal
  priority: priority preference rank prioritat priorite prioridad
  factor: factor conversion ratio faktor umrechnung umrechnungs facteur umrez
  distance: distance km kilometre kilometer entfernung distancia
  road: road strasse carretera
  rail: rail bahn
  sea: sea ocean
  air: air luft
  latitude: latitude lat breitengrad latitud
  longitude: longitude lon lng long langengrad longitud
  ledger: ledger movement move entry entries journal bewegung bewegungs bewegungen mouvement movimiento kardex
  history: history historie historique historico historial
  master: master stamm stammdaten list liste lista catalog catalogue maestro data export report table
  header: header head entete cabecera
  last: last letzte letzter dernier ultimo
  priceunit: priceunit preiseinheit peinh
  forecast: forecast forecasted prognose prevision pronostico
  budget: budget plan
  return: return returned refund retoure retour devolucion
  stockout: stockout oos rupture
  flag: flag is indicator
  in: in
  per: per pro par por je
  average: average avg mean standard std net netto neto gross brutto base basis moyen medio promedio usual moving
  # A header with one of these says more of a thing, and is not that thing.
  attribute: city country address street zip postal region segment colour color format manager model brand phone
    contact image url rating channel method mode terms currency stadt land ort ville pays ciudad pais bin shelf
    person rep employee carrier
  # Nothing is read from a column with one of these.
  never: projected modified updated changed cumulative tax vat discount margin profit guid rejected reserved allocated
    committed blocked missed lost holding shortage freight payment previous competitor adjustment scrap
    geandert rabatt steuer mwst remise tva descuento iva

# They count for nothing.
fillers: of de du des la le el del the a d l for by at en im der and calculation und et y be change kalender calendar fiscal symbol reason alerte
  lc excl minmax fixed

# Words and runs of words that stand for several ideas.
short:
  item id: stockcode stockitem stockitemid partnumber artnr
  item name: stockitemname
  site: lager distributioncenter distributioncentre stocklocation
  stock: lagerbestand lagerbestande
  customer attribute: email
  purchase price: paht
  sales price: pvht rrp msrp
  parent item: topassembly
  customer: soldto shipto billto soldtoparty shiptoparty auftraggeber
  sales order: so vbeln vbak kundenauftrag
  sales order line: vbap
  sales delivery: lips likp
  purchase order: po ebeln ekko
  purchase order line: ekpo eket
  production order: wo mo workorder aufnr
  item master: mara makt mbew
  item site: marc
  item stock: mard
  supplier master: lfa1
  item supplier: eina eine infosatz supplierinfo
  ledger line: mseg mkpf matdoc mb51
  ledger type: bwart
  bom line: stpo
  bom header: stko mast
  bom: billofmaterial billofmaterials listademateriales listamateriales
  order qty: kwmeng fkimg
  delivery qty: lfimg
  received qty: wemng
  qty: numberof
  order date: orderdeadline audat bedat fkdat
  posting date: budat
  due date: eindt edatu vdatu
  received date: wareneingang wareneingangsdatum goodsreceiptdate
  min order: moq bstmi minbm
  multiple: bstrf
  reorder point: rop minbe pointdecommande puntodepedido puntopedido
  reorder qty: eoq bstfe
  safety stock: eisbe
  max stock: mabst
  lead time: plifz aplfz lieferzeit lieferfrist planlieferzeit
  production time: dzeit
  machine: workcenter workcentre postedecharge postedetravail centrodetrabajo
  life: shelflife dureedevie vidautil mhdhb
  expiry date: bestbefore useby mindesthaltbarkeit mindesthaltbarkeitsdatum
  stock hand: onhand qoh
  open order: onorder encommande
  stockout: outofstock
  unit price: einzelpreis stuckpreis stueckpreis
  unit cost: einstandspreis herstellkosten
  amount: chiffredaffaires
  latitude: gps1
  longitude: gps2
  production line: productionline

# What a column may mean: what its cells hold, and the ideas of its header in any order. Earlier ones are preferred.
columns:
  item: [code, item, item name]
  site: [code, site, site name, stock site, received site, delivery site, storage site, storage]
  supplier: [code, supplier, supplier name, active supplier, supplier from, supplier from site,
    supplier delivery site]
  customer: [code, customer, customer name]
  order: [code, order, order name, billed, posting id, purchase id, sales id]
  line: [code, line, order line, order item id, order line id]
  id: [code, id]
  name: [code, name]
  description: [code, item description, item name, description]
  group: [code, item group, group, item department, department]
  owner: [code, owner, parent group, parent item group]
  status: [code, delivery status, order status, line status, status, total status, stock status, lot status, state,
    order state, line item status, item delivery status]
  voided: [any, cancel, cancel flag, cancel date]
  done: [word, received, delivery]
  type: [code, ledger type, posting type, order type, type, ledger, billed type, stock type]
  origin: [code, from site, from, delivery from, delivery from site]
  destination: [code, to site, to, target site, delivery to site]
  makes: [code, parent item, parent, production item, item production id, bom item, parent item name]
  takes: [code, component item, component, component name]
  bom: [code, alternative bom, alternative, version, bom, bom name, routing]
  depth: [code, level, bom level]
  operation: [code, operation, operation name]
  step: [number, step, operation step, operation id, operation]
  machine: [code, machine, machine name, production line]
  uom: [text, unit, purchase unit, stock unit, component unit, qty unit]
  weight_unit: [text, weight unit]

  date: [date, order date, sales date, purchase date, ordered date, posting date, date, day, week, month, created date,
    billed date, stock date, ledger date, created, ordered, time, start week, year month, year week, end week,
    end month]
  due: [date, due received date, due delivery date, due date, due, delivery date, delivery]
  received_on: [date, actual received date, received date, actual delivery date, received, actual date, in date]
  expires: [date, expiry date, expiry]
  valid_from: [date, valid from, start date, actual start, actual from, actual start date]
  valid_to: [date, valid to, end date, actual end, actual to, actual end date]
  year: [number, year]
  month: [code, month]
  week: [code, week]
  day: [number, day]

  quantity: [units, order qty, ordered qty, ordered sales qty, ordered purchase qty, qty, ordered, actual qty,
    purchase qty, posting qty, ledger qty, billed qty, order volume, actual]
  usage: [units, component qty, per production qty, bom line qty, qty per, per parent qty, qty due, qty per unit]
  cases: [units, pack ordered, order pack]
  sold: [units, sales qty, issued qty, sales, issued, stock issued, stock sales, sales volume]
  on_hand: [units, stock hand, hand qty, actual stock, stock qty, in stock, stock, balance, stock balance,
    actual qty, available stock, available qty, available]
  opening: [units, start stock, start balance, start qty, start]
  closing: [units, end stock, end balance, end qty, end]
  received: [units, received qty, received, stock received, in qty, in, delivery received, incoming, received pack]
  delivered: [units, delivery qty, delivery, delivery received]
  remaining: [units, open qty, open, to delivery qty, open delivery, open to delivery]
  on_order: [units, ordered total, open order, in transit, transit, open purchase order, due in, incoming,
    ordered qty]
  in_stock: [flag, in stock, stock flag, stock, available]
  stockout: [flag, stockout, stockout flag]
  days_out: [units, stockout day, stock stockout day]
  active: [flag, active, active supplier, active bom]

  price: [money, unit price, sales price, price, master price]
  purchase_price: [money, purchase price, supplier price, purchase cost, supplier cost, last purchase price]
  case_cost: [money, pack cost, pack purchase price]
  price_unit: [number, priceunit]
  cost: [money, unit cost, cost price, cost, unit amount, last cost, last cost price]
  amount: [money, line amount, sales amount, amount, line total, total price, sales money, total, money, stock amount,
    balance amount, total amount, sales total]
  weight: [measure, weight, unit weight]
  shelf_life: [time, life]
  lead_time: [time, lead time, lead, delivery time, delivery day, transit time, transit day, reorder time,
    reorder lead, purchase time]
  make_time: [time, production time, production day, production lead time, time]
  run_time: [time, run time, run, run unit, time per unit, operation time, unit time, machine time]
  setup_time: [time, setup time, setup]
  machines: [measure, machine qty, capacity, max]

  min: [units, min stock, min qty, min, min due]
  max: [units, max stock, max qty, max, active stock level, max capacity]
  point: [units, reorder point, reorder level, reorder stock, order point, point]
  level: [units, target stock, target level, target, order to level]
  safety: [units, safety stock, safety]
  lot: [units, reorder qty, lot size, lot qty]
  min_order: [units, min order, min order qty, min order pack, min size, min lot size, min purchase qty, min lot,
    min purchase]
  multiple: [units, multiple, multiple size, multiple lot, multiple amount, pack size, pack qty, qty per pack, pack]
  factor: [measure, purchase factor, factor, qty per purchase unit, qty per unit]
  preference: [number, priority, supplier priority, supplier step]

  distance: [measure, distance]
  road: [measure, road, road distance]
  rail: [measure, rail, rail distance]
  sea: [measure, sea, sea distance]
  air: [measure, air, air distance]
  latitude: [measure, latitude, site latitude, customer latitude]
  longitude: [measure, longitude, site longitude, customer longitude]

# For what a column holds: the ideas that its header may have besides.
besides:
  any: id order line
  text: id name sales purchase order line bom average
  word: flag
  code: id sales purchase order line bom header master average
  date: date time day sales purchase order line header delivery
  number: id sales line
  units: qty unit item total order line stock level day week month year average per actual bom site in
  money: unit item average sales line order money per actual stock due site
  time: time day week month hour minute average item supplier purchase delivery due in to total per
  measure: unit item average per in total
  flag: flag status

# What the cells of a status or a type say. A cell goes by the first list that has one of its words.
statuses:
  void: refunded cancel cancelled canceled void voided rejected draft quote quotation inquiry proposed deleted rfq fraud
    unavailable storniert abgesagt entwurf angebot geloscht annule annulee brouillon devis cancelado cancelada
    anulado anulada borrador presupuesto returned
  open: open partial partially pending backorder backordered outstanding awaiting waiting unfulfilled unshipped
    undelivered not nothing transit hold toreceive todeliver todeliverandbill toreceiveandbill offen teilgeliefert
    teilweise ouvert ouverte partiel partielle attente cours abierto abierta pendiente parcial
  closed: closed complete completed done delivered shipped received invoiced billed fulfilled posted finished paid
    locked full fully pendingbill pendingbilling tobill geschlossen erledigt abgeschlossen geliefert fakturiert erhalten
    ferme fermee cloture cloturee termine terminee fait livre livree recu recue facture facturee expedie expediee
    cerrado cerrada completado completada entregado entregada recibido recibida facturado facturada enviado
  placed: commande order sale purchase confirmed approved released ordered placed new submitted processing progress
    sent bestatigt freigegeben bestellt confirme confirmee approuve confirmado confirmada aprobado
types:
  other: forecast lost blanket account resource charge comment subtotal tax re g2 return returned credit
    adjustment adjmt reconciliation count scrap quote transfer do mo wo output consumption
    production manufacture retoure gutschrift umlagerung inventur avoir retour transfert ajuste devolucion traspaso
  purchase: purchase po receipt received receive in grn einkauf bestellung wareneingang zugang eingang achat reception
    entree compra entrada recepcion 101
  sale: sale sales salesreceipt sold so shipment ship delivery invoice fulfillment fulfilment issue out outbound dispatch verkauf
    lieferung warenausgang abgang ausgang vente livraison sortie venta entrega salida 601
# Places of an ERP that are no stock of the company's.
nowhere: virtual virtuel virtuels virtuelle partner partners partenaires customers clients clientes kunden vendors
  fournisseurs lieferanten proveedores virtuales scrap
# Stock that cannot be sold.
unusable: blocked quarantine quarantined expired damaged hold defective rejected gesperrt abgelaufen bloque perime
  quarantaine bloqueado caducado cuarentena
# Units that hold several of an item.
packs: box boxes bx carton cartons ctn case cases cs pack packs pak pk pallet pallets pal can karton kar kiste palette
  boite colis caja paquete palet
dozens: dozen dozens dz doz dutzend douzaine docena
