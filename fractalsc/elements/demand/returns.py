"""Goods that customers bring back."""

from fractalsc.blueprint.options import Returns
from fractalsc.elements.messages import DELIVER
from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.storage.storage import Return, Storage
from fractalsc.ledgers.accounts import OrderLedger
from fractalsc.units import UNIT


class Returning:
    """Each served unit, and a last fraction, comes back by chance. As the same item, it keeps its age."""

    def __init__(
        self,
        spec: Returns,
        name: tuple[object, ...],
        ledger: OrderLedger,
        seller: Stock,
        storage: Storage,
        stock: Stock,
    ) -> None:
        self._share, self._refund, self._ledger = spec.share, spec.refund, ledger
        self._storage, self._stock = storage, stock
        self._lots = seller.lots if seller.item == stock.item else None
        self._luck = storage.streams.generator(*name, "returns")
        self._after = storage.streams.of(spec.after, *name, "after")
        storage.coming(stock)

    def served(self, quantity: int, price: float, travel: int) -> None:
        """The time until they come back counts from when the customer has them."""
        for expires, served in [(-1, quantity)] if self._lots is None else self._lots.latest:
            units, fraction = divmod(served, UNIT)
            back = int(self._luck.binomial(units, self._share)) * UNIT
            if back := back + (fraction if fraction and self._luck.random() < self._share else 0):
                goods = Return(self._stock, self._stock.item, back, expires, self._ledger, price * self._refund)
                self._storage.after(travel + self._after.next(), DELIVER, self._storage.receive_return, goods)
