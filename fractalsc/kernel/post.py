"""One round on the domains of one host, with the messages between them."""

from collections.abc import Sequence

from fractalsc.errors import CausalityError
from fractalsc.kernel.actor import Actor
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.events import Message
from fractalsc.units import show


class Post:
    def __init__(self, domains: dict[int, Domain], domain_of: Sequence[int]) -> None:
        self._domains, self._domain_of = domains, domain_of
        self.events = 0

    def advance(
        self, until: int, mail: list[Message], budget: int, turns: dict[int, int] | None = None
    ) -> tuple[list[int], list[Message]]:
        """Take the mail, run each domain, and pass on what they sent.

        Returns the domains that ran or were written to, and the mail for other hosts.
        """
        touched: dict[int, None] = {}
        sent: list[Message] = []
        for message in mail:
            self._deliver(message, touched)
        for number, domain in self._domains.items():
            if domain.next_event < (own := until if turns is None else turns.get(number, 0)):
                self.events += domain.run(own, budget)
                touched[number] = None
                sent += domain.outbox
                domain.outbox.clear()
            domain.granted = max(domain.granted, until)
        away = [message for message in sent if not self._deliver(message, touched)]
        return list(touched), away

    def _deliver(self, message: Message, touched: dict[int, None]) -> bool:
        domain = self._domains.get(self._domain_of[message.address])
        if domain is None:
            return False
        actor = message.recipient = domain.actors[message.address]
        assert isinstance(actor, Actor)
        if message.time < domain.granted:
            raise CausalityError(
                f"a message for {actor.path} is dated {show(message.time)}, but domain {domain.number + 1} has already "
                f"run up to {show(domain.granted)}: its sender's lookahead is overstated"
            )
        if not actor.constrained:
            raise CausalityError(f"{actor.path} is not time-constrained, but another domain wrote to it")
        domain.schedule(message.time, message)
        touched[domain.number] = None
        return True
