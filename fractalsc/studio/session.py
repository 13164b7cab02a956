"""What one page is working on, and what all pages share."""

import asyncio
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

from fractalsc.api.chain import Chain
from fractalsc.errors import InputError
from fractalsc.results.results import Results
from fractalsc.studio.checking import Checked, check_text, told
from fractalsc.studio.drawing.fractal import Fractal, Group
from fractalsc.studio.editing import Change, edit
from fractalsc.studio.job import Job
from fractalsc.studio.workspace import Draft, Workspace

Result = TypeVar("Result")
Topic = Literal["opened", "text", "checked", "level", "selection", "kept"]
TYPING_PAUSE = 0.25
_UNCHECKED = Checked("\0", None, None, ())


async def in_thread(work: Callable[..., Result], *arguments: Any) -> Result:
    """The thread is a daemon, so that long work never holds up Ctrl-C."""
    done: Future[Result] = Future()

    def run() -> None:
        if done.set_running_or_notify_cancel():
            try:
                done.set_result(work(*arguments))
            except Exception as error:
                done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(done)


class Kept(NamedTuple):
    label: str
    results: Results


@dataclass
class Studio:
    workspace: Workspace
    draft: Draft
    """The one last worked on, so that reloading the page loses nothing."""
    kept: list[Kept] = field(default_factory=list)
    runs: int = 0
    job: Job | None = None


class Session:
    def __init__(self, studio: Studio) -> None:
        self.studio, self.workspace, self.draft = studio, studio.workspace, replace(studio.draft)
        studio.draft, self.checked = self.draft, _UNCHECKED
        self.drawn = self.checked
        """The last check that gave a chain."""
        self.fractal: Fractal | None = None
        self.trail: list[Group] = [(0,)]
        self.selected: Group = (0,)
        self.item: str | None = None
        """The one that the chart is narrowed to."""
        self._listeners: dict[Topic, list[Callable[[], Any]]] = defaultdict(list)
        self._checking, self.editing = asyncio.Lock(), asyncio.Lock()
        """The second is held while tables are read or changed."""

    def on(self, topic: Topic, listener: Callable[[], Any]) -> None:
        self._listeners[topic].append(listener)

    def tell(self, *topics: Topic) -> None:
        for listener in (listener for topic in topics for listener in self._listeners[topic]):
            listener()

    async def open(self, draft: Draft) -> None:
        self.draft, self.fractal, self.item = draft, None, None
        self.checked = self.drawn = _UNCHECKED
        self.tell("opened")
        await self.write(draft.text)

    async def change(self, changes: Sequence[Change], must_draw: bool = False, must_change: bool = True) -> None:
        """With `must_draw`, a change is refused if it would leave nothing to click on for mending it."""
        async with self._checking:  # one change after another, each on the text that the last one left
            draft, before = self.draft, self.draft.text
            text = await in_thread(edit, before, changes)
            if text == before and must_change:
                raise InputError.at(draft.name, "this changes nothing; a value that comes by `<<` is set in the YAML")
            if must_draw and (self.checked.chain or self.checked.empty):
                tried = await self._checked(text)
                if not tried.chain:
                    raise InputError.at("This will not do", " ".join(told(each, "") for each in tried.problems[:3]))
            if draft is not self.draft or draft.text != before:
                raise InputError.at(draft.name, "the text changed meanwhile; make this change again")
            draft.text = text
        await self.write(text)

    async def _checked(self, text: str) -> Checked:
        edited = {path: each.data for path, each in self.draft.edited.items()}
        return await in_thread(check_text, text, self.draft.name, self.workspace.folder, edited)

    async def chain(self) -> Chain:
        """Of the text as it stands."""
        await self.settle()
        if self.checked.problems or self.checked.document is None:
            raise InputError.at(self.draft.name, "the model has faults; they are listed under Model and under Tables")
        return await in_thread(Chain, self.checked.document, {})

    def params(self) -> list[str]:
        """Their names. Of the tables' settings, only those that are numbers count, and the scales come first."""
        if (document := self.checked.document) is None:
            return []
        settings = (name for name in document.settings if isinstance(document.params[name], int | float))
        own = [name for name in document.params if name not in document.settings]
        return [*own, *sorted(sorted(settings, reverse=True), key=lambda name: not name.endswith("_scale"))]

    async def settle(self, again: bool = True) -> None:
        """Take in what was typed last."""
        await asyncio.sleep(0.1)  # a field tells its value only as it is left
        async with self.editing:
            pass
        await self.check(again)

    async def write(self, text: str, typing: bool = False) -> None:
        self.draft.text, self.studio.draft = text, self.draft
        self.tell("text")
        if typing:
            await asyncio.sleep(TYPING_PAUSE)
        if self.draft.text == text:
            await self.check()

    async def check(self, again: bool = False) -> None:
        """`again` also reads the files that the text names anew."""
        async with self._checking:
            draft = self.draft
            if self.checked.text == draft.text and not again:
                return
            checked = await self._checked(draft.text)
            fractal = await in_thread(Fractal, checked.chain.blueprint) if checked.chain else None
            if draft is not self.draft:
                return
            self.checked = checked
            if checked.empty:
                self.drawn, self.fractal = checked, None
            if fractal:
                self.drawn = checked
                self.trail = [found for group in self.trail if (found := self._moved(group, fractal))] or [(0,)]
                self.trail = [group for group in self.trail if fractal.node(group).opens]
                self.selected, self.fractal = self._moved(self.selected, fractal) or self.trail[-1], fractal
            self.tell("checked", "level", "selection")

    def _moved(self, group: Group, fractal: Fractal) -> Group:
        """The same paths in a new version of the chain."""
        paths = [self.fractal.scopes[scope].path for scope in group] if self.fractal else []
        return tuple(fractal.number[path] for path in paths if path in fractal.number)

    def go(self, trail: list[Group], selected: Group | None = None, item: str | None = None) -> None:
        self.item = item
        moved, self.trail, self.selected = trail != self.trail, trail, selected or trail[-1]
        if moved:
            self.tell("level")
        self.tell("selection")

    def keep(self, label: str, results: Results) -> None:
        self.studio.runs += 1
        self.studio.kept.append(Kept(f"{self.studio.runs}. {label}", results))
        self.tell("kept")
