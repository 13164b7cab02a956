"""The time protocol, on agents that know nothing of supply chains."""

import mesa
import pytest

from fractalsc.compiled.loader import is_compiled
from fractalsc.errors import CausalityError, RunError
from fractalsc.kernel.actor import Actor, Channel
from fractalsc.kernel.dma import DomainAgent
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.events import Message
from fractalsc.kernel.gma import GeneralAgent
from fractalsc.kernel.post import Post
from fractalsc.kernel.reach import Reach
from fractalsc.units import NEVER

interpreted = pytest.mark.skipif(is_compiled(), reason="a compiled class has no subclasses but its own")


def actor(domain, number, lookahead=NEVER):
    return Actor(domain, f"actor {number}", number, lookahead, True)


def rally(delays, lookaheads, rounds):
    class Player(Actor):
        def take(self, ball):
            log.append((self.domain.now, self.number))
            Channel(self, 1 - self.number, 1).send(delays[self.number], Message())

    model, log, grants = mesa.Model(rng=1), [], []
    domains = {number: Domain(number) for number in (0, 1)}
    first, _ = (Player(domains[number], "player", number, lookaheads[number], True) for number in (0, 1))
    managers = [DomainAgent(model, domain) for domain in domains.values()]
    general, post = GeneralAgent(model, [0, 1], lookaheads), Post(domains, [0, 1])
    domains[0].schedule(100, first.event(1, first.take, None))
    for _ in range(rounds):
        general.hear(manager.promise() for manager in managers)
        grants.append(general.grant().time)
        post.advance(grants[-1], [], 100)
    return log, grants


@interpreted
def test_the_lbts_is_the_least_promise_with_messages_in_flight_counted():
    log, grants = rally([3, 5], [3, 5], 4)
    assert log == [(100, 0), (103, 1), (108, 0), (111, 1)]
    assert grants == [103, 108, 111, 116]  # the idle stretch up to 100 takes no round of its own


@interpreted
def test_an_overstated_lookahead_is_a_causality_error():
    with pytest.raises(CausalityError, match="lookahead is overstated"):
        rally([3, 5], [4, 5], 2)


def test_a_domain_promises_its_next_event_plus_the_least_lookahead():
    domain = Domain(0)
    agents = [actor(domain, number, lookahead) for number, lookahead in enumerate([7, 2, NEVER])]
    domain.schedule(10, agents[2].event(1, print, ""))
    assert [agent.regulating for agent in agents] == [True, True, False]
    assert agents[0].promise() == 17
    assert DomainAgent(mesa.Model(rng=1), domain).promise()[2] == 12


def test_events_run_strictly_before_the_grant_by_phase_rank_and_sender():
    domain, log = Domain(0), []
    first, second = actor(domain, 0), actor(domain, 1)

    def say(word):
        log.append(word)
        if word == "review":
            second.after(0, 1, say, "follow-up")

    for time, event in [
        (6, first.event(1, say, "too late")),
        (5, first.event(3, say, "upstream", rank=1)),
        (5, second.event(3, say, "review")),
        (5, second.event(2, say, "second")),
        (5, first.event(2, say, "first")),
    ]:
        domain.schedule(time, event)
    domain.run(6, 100)
    assert log == ["first", "second", "review", "follow-up", "upstream"]
    assert domain.next_event == 6


def test_only_a_regulating_agent_may_write_to_another_domain():
    with pytest.raises(RunError, match="not time-regulating"):
        Channel(actor(Domain(0), 0), 1, 1)


def test_in_turns_a_domain_runs_as_far_as_its_own_senders_allow():
    """A plant ships in 3 days to two regions, whose orders take 1."""
    reach = Reach([[1, 2], [0], [0]], [3, 1, 1])
    assert reach.turns([0, 0, 0], 1, NEVER) == {0: 1, 1: 3, 2: 3}
    assert reach.turns([1, 3, 3], 4, NEVER) == {0: 4}  # the regions wait for a longer turn
    assert reach.turns([4, 3, 3], 4, NEVER) == {1: 7, 2: 7}
    assert reach.turns([NEVER, 3, 9], 4, NEVER) == {1: 7}  # its own order could wake the plant
    assert reach.turns([NEVER, 3, 9], 4, 5) == {1: 5}
