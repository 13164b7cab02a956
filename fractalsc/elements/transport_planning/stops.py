"""A stop of a round: when a vehicle can leave for it, and when it can arrive."""

from typing import Final

from fractalsc.blueprint.chain import FleetSpec
from fractalsc.blueprint.options import Handling
from fractalsc.blueprint.transit import Outing, Transit
from fractalsc.blueprint.windows import Windows
from fractalsc.elements.transport_planning.route import Route
from fractalsc.elements.transport_planning.routing import Site
from fractalsc.kernel.calendar import Calendar, Window

MOST_WINDOWS: Final = 6


class Stop:
    def __init__(
        self,
        route: Route,
        site: Site,
        buyer: Calendar | None,
        door: Calendar | None,
        transit: Transit,
        closed: dict[int, Windows],
        day: int,
    ) -> None:
        """`door` has the buyer's hours and closed days. `closed` has those of the road with each fleet."""
        self.route, self.site, self.buyer, self.door = route, site, buyer, door
        self._transit, self.closed, self._day = transit, closed, day

    def way_there(self, handling: Handling) -> int:
        lead_time = self.site.lead_time
        return handling.loading + (handling.driving_time(self.site.distance) if lead_time < 0 else lead_time)

    def way_back(self, handling: Handling) -> int:
        return handling.driving_time(self.site.distance_back) if self.site.return_time < 0 else self.site.return_time

    def _outing(self, handling: Handling) -> Outing:
        return Outing.of(self.way_there(handling), handling.at_a_stop + self.way_back(handling), self._day)

    def is_far(self, handling: Handling) -> bool:
        """Whether it takes over a day there and back, so that a vehicle may rest on the way."""
        outing = self._outing(handling)
        return outing.away < outing.there

    def wait(self, arrival: int) -> int:
        return self.door.delay(arrival) if self.door else 0

    def departure(self, fleet: FleetSpec, start: int) -> int:
        return self._outing(fleet.handling).departure(
            start, self.wait, self._transit.supplier, self.closed[fleet.scope]
        )

    def grace(self, now: int) -> int:
        """For how long past the next plan it may leave, as that falls on a closed day and would miss its hours."""
        dispatch = self._transit.dispatch
        if dispatch is None or not dispatch.closed or self._transit.hours is None:
            return 0
        return dispatch.deadline(now + dispatch.delay, True) - dispatch.deadline(now + dispatch.delay, False)

    def windows(self, handlings: list[Handling], start: int, last_departure: int) -> tuple[Window, ...]:
        """In which a tour that leaves at `start` or later may arrive, counted from then."""
        if self.door is None:
            return ()
        ways, found = [self.way_there(each) for each in handlings], list[Window]()
        time = soonest = start + min(ways)
        while len(found) < MOST_WINDOWS:
            opens = time + self.door.delay(time)
            if time > start + max(ways) and opens > last_departure + max(ways):  # the slowest has a window too
                break
            long_enough = opens + 10 * max(self._day, soonest - start)
            time = min(long_enough, *(each.ending_after(opens)[0] for each in self.door.spells))
            found.append((opens - start if opens > soonest else 0, time - 1 - start))
        return tuple(found)
