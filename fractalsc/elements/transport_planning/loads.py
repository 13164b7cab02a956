"""Which of the waiting goods a plan of rounds takes, cut into visits that one vehicle can make."""

from collections.abc import Sequence
from typing import NamedTuple

from fractalsc.elements.transport_planning.route import Goods, Route
from fractalsc.units import fitting


class Visit(NamedTuple):
    route: Route
    size: int


def visits(routes: Sequence[Route], vehicles: Sequence[tuple[int, int]]) -> tuple[list[Visit], list[Visit]]:
    """For vehicles by their fleet and room: the oldest goods, as far as there is room; and the next at each stop."""
    largest = {route: max(room for fleet, room in vehicles if fleet in route.crews) for route in routes}
    first: dict[Route, int] = {}
    later: dict[Route, int] = {}
    left = sum(room for _, room in vehicles)
    waiting: list[tuple[Goods, Route]] = [(goods, route) for route in routes for goods in route.goods]
    for goods, route in sorted(waiting, key=lambda each: each[0].turn):
        size = taken = goods.quantity * goods.size
        if route in later or size > left:  # only what no vehicle holds is cut
            cut = route not in later and size > largest[route]
            taken = fitting(goods.quantity, goods.size, left) * goods.size if cut else 0
            later.setdefault(route, min(size - taken, largest[route]))
        if taken:
            first[route] = first.get(route, 0) + taken
            left -= taken
    rooms = [room for _, room in vehicles]
    found = [Visit(route, part) for route, size in first.items() for part in _parts(route, size, vehicles, rooms)]
    return found, [Visit(route, size) for route, size in later.items()]


def _parts(route: Route, size: int, vehicles: Sequence[tuple[int, int]], rooms: list[int]) -> list[int]:
    """While no vehicle has room for the rest, the largest empty one is filled."""
    able, parts, start = [place for place, each in enumerate(vehicles) if each[0] in route.crews], list[int](), 0
    while start < size:
        rest = size - start
        roomy = [(rooms[place], place) for place in able if rooms[place] >= rest]
        empty = [(-rooms[place], place) for place in able if rooms[place] == vehicles[place][1]]
        if not roomy and not empty:  # the solver may still find room
            part = _whole(route, start, min(rest, max(vehicles[place][1] for place in able)))
            return [*parts, part] if part else parts
        place = min(roomy or empty)[1]
        if not (part := rest if roomy else _whole(route, start, rooms[place])):
            break
        rooms[place] -= part
        parts.append(part)
        start += part
    return parts


def _whole(route: Route, start: int, room: int) -> int:
    """The size that fits into a room, of the goods after the first `start`. Whole units are not cut."""
    total = 0
    for goods in route.goods:
        gone = min(goods.quantity, start // goods.size)
        start -= gone * goods.size
        quantity = fitting(goods.quantity - gone, goods.size, room - total)
        total += quantity * goods.size
        if gone + quantity < goods.quantity:
            break
    return total


def oldest_load(routes: Sequence[Route], room: int) -> list[Visit]:
    """One load of the oldest goods, by these routes in their order."""
    sizes, full = dict.fromkeys(routes, 0), set[Route]()
    waiting = [(goods, route) for route in routes for goods in route.goods]
    for goods, route in sorted(waiting, key=lambda each: each[0].turn):
        quantity = 0 if route in full else fitting(goods.quantity, goods.size, room)
        sizes[route] += quantity * goods.size
        room -= quantity * goods.size
        if quantity < goods.quantity:
            full.add(route)
    return [Visit(route, size) for route, size in sizes.items() if size]
