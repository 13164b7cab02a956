"""The inputs of a recipe, in exact amounts."""

from fractions import Fraction
from typing import Final

from fractalsc.elements.stock.stock import Stock

FINE: Final = 10**18


class Rate:
    """Units for each unit made."""

    def __init__(self, rate: Fraction) -> None:
        self.fine: int = round(rate * FINE)
        self.whole: int = rate.numerator if rate.denominator == 1 else 0
        """If it is a whole number, which spares the arithmetic of long ones."""

    def of(self, quantity: int) -> int:
        return quantity if self.whole == 1 else quantity * self.whole


class Meter:
    """Adds up exact amounts and gives out whole millionths, so that thirds add up and leave no residue."""

    def __init__(self) -> None:
        self.total, self.rest = 0, FINE // 2

    def peek(self, quantity: int, rate: Rate) -> int:
        return rate.of(quantity) if rate.whole else (self.rest + quantity * rate.fine) // FINE

    def add(self, quantity: int, rate: Rate) -> int:
        amount = self.peek(quantity, rate)
        if not rate.whole:
            self.rest += quantity * rate.fine - amount * FINE
        self.total += amount
        return amount


class Material:
    """An input, over all recipes of its member."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.owed, self.settled, self.used = Meter(), Meter(), Meter()


class Input:
    def __init__(self, material: Material, rate: Fraction) -> None:
        self.material, self.stock, self.rate = material, material.stock, Rate(rate)

    def lacks(self, quantity: int) -> bool:
        """Whether too little is free to make this much."""
        return self.material.used.peek(quantity, self.rate) > self.stock.free

    def suffices_for(self) -> int:
        """By what is free and what earlier rounding took too much, with a hair's room for a rate rounded up."""
        rest = self.material.used.rest
        if self.rate.whole and rest == FINE // 2:
            return self.stock.free // self.rate.whole
        return ((self.stock.free + 1) * FINE - rest - FINE // 2 + FINE // 1000) // self.rate.fine


class Bill:
    def __init__(self, inputs: list[Input]) -> None:
        self.inputs = inputs

    def lacking(self, quantity: int) -> list[Stock]:
        return [each.stock for each in self.inputs if each.lacks(quantity)]

    def possible(self, least: int, most: int) -> int:
        """The largest batch in this range that the free inputs allow, or 0."""
        short = False
        for each in self.inputs:
            if each.lacks(most):
                if not each.stock.free or each.lacks(least):
                    return 0
                short = True
        if short:
            for each in self.inputs:
                most = min(most, each.suffices_for())
        return max(least, most)
