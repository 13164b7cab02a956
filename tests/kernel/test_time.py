"""The time protocol, on agents that know nothing of supply chains."""

from dataclasses import dataclass

import mesa
import pytest

from fractalsc.errors import RunError
from fractalsc.kernel.actor import Actor
from fractalsc.kernel.dma import CausalityError, DomainAgent
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.gma import GeneralAgent
from fractalsc.kernel.messages import Grant
from fractalsc.units import NEVER


@dataclass
class Ball:
    phase = 1
    handler = "hit"


class Player(Actor):
    def __init__(self, domain, number, log, delay=None, lookahead=NEVER, constrained=True):
        super().__init__(domain, f"player {number}", number, lookahead, constrained)
        self.log, self.delay = log, delay

    def hit(self, ball):
        self.log.append((self.domain.now, self.number))
        self.channel(1 - self.number, Ball).send(self.delay, ball)

    def say(self, word):
        self.log.append(word)
        if word == "review":
            self.after(0, 1, self.say, "follow-up")


def rally(delays, lookaheads, rounds):
    model, log, grants = mesa.Model(rng=1), [], []
    domains = [Domain(number) for number in (0, 1)]
    players = [Player(domains[number], number, log, delays[number], lookaheads[number]) for number in (0, 1)]
    managers = [DomainAgent(model, domain) for domain in domains]
    general = GeneralAgent(model, [0, 1], lookaheads)
    domains[0].schedule(100, players[0].event(1, players[0].hit, Ball()))
    for _ in range(rounds):
        general.hear(manager.promise() for manager in managers)
        mail = [(general.route(envelope), envelope) for domain in domains for envelope in domain.outbox]
        grant = general.grant()
        grants.append(grant.time)
        for domain in domains:
            domain.outbox.clear()
        for number, envelope in mail:
            managers[number].deliver(envelope)
        for domain in domains:
            domain.run(grant, 100)
    return log, grants


def test_the_lbts_is_the_least_promise_with_messages_in_flight_counted():
    log, grants = rally([3, 5], [3, 5], 4)
    assert log == [(100, 0), (103, 1), (108, 0), (111, 1)]
    assert grants == [103, 108, 111, 116]  # the idle stretch up to 100 takes no round of its own


def test_an_overstated_lookahead_is_a_causality_error():
    with pytest.raises(CausalityError, match="lookahead is overstated"):
        rally([3, 5], [4, 5], 2)


def test_a_domain_promises_its_next_event_plus_the_least_lookahead():
    domain = Domain(0)
    agents = [Player(domain, number, [], lookahead=lookahead) for number, lookahead in enumerate([7, 2, NEVER])]
    domain.schedule(10, agents[2].event(1, agents[2].say, ""))
    assert [agent.regulating for agent in agents] == [True, True, False]
    assert agents[0].promise() == 17
    assert DomainAgent(mesa.Model(rng=1), domain).promise().time == 12


def test_events_run_strictly_before_the_grant_by_phase_rank_and_sender():
    domain, log = Domain(0), []
    first, second = Player(domain, 0, log), Player(domain, 1, log)
    for time, event in [
        (6, first.event(1, first.say, "too late")),
        (5, first.event(3, first.say, "upstream", rank=1)),
        (5, second.event(3, second.say, "review")),
        (5, second.event(2, second.say, "second")),
        (5, first.event(2, first.say, "first")),
    ]:
        domain.schedule(time, event)
    domain.run(Grant(6), 100)
    assert log == ["first", "second", "review", "follow-up", "upstream"]
    assert domain.next_event == 6


def test_only_a_regulating_agent_may_write_to_another_domain():
    with pytest.raises(RunError, match="not time-regulating"):
        Player(Domain(0), 0, []).channel(1, Ball)
