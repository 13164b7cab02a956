"""Opening and saving."""

from functools import partial

from nicegui import ui

from fractalsc.bundled import bundled
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.widgets import answers, ask, box, button, dialog, entry, failures_shown
from fractalsc.studio.workspace import EMPTY, Conflict, Draft

_SAVE_KEY = """<script>
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    if (document.activeElement.tagName === "INPUT") document.activeElement.blur();
    document.querySelector(".save").click();
  }
});
</script>"""


class Files:
    def __init__(self, session: Session) -> None:
        self._session = session
        button("Open", "folder_open", self._choose).props("color=white")
        button("Save", "save", self.save).props("color=white").classes("save")
        ui.add_body_html(_SAVE_KEY)
        self._name = ui.label().classes("file-name cut cursor-pointer").on("click", self._save_as).tooltip("Save as")
        session.on("text", self._show_name)
        self._show_name()

    def _show_name(self) -> None:
        draft = self._session.draft
        self._name.text = "● " * draft.changed + draft.name

    async def _choose(self) -> None:
        async def pick(name: str | None, built_in: bool = False) -> None:
            shown.close()
            session = self._session
            if session.draft.changed and not await ask(
                "Unsaved changes", f"Your changes to {session.draft.name} would be lost.", "Discard them"
            ):
                return
            with failures_shown():
                await session.open(
                    session.workspace.open(name, built_in) if name else Draft("chain.yaml", EMPTY, EMPTY)
                )

        own = await in_thread(self._session.workspace.yaml_files, False)
        own += await in_thread(self._session.workspace.tables)
        with dialog("Open a pattern", wide=True) as shown:
            with box("across stretch").style("max-height: 60vh"):
                for title, names in (("In this folder", own), ("Bundled", sorted(bundled().keys() - {"library"}))):
                    with box("down fill"):
                        ui.label(title if names else "This folder has no patterns yet").classes("muted")
                        with ui.list().props("dense").classes("scrolls"):
                            for name in names:
                                ui.item(name, on_click=partial(pick, name, title == "Bundled"))
            with box("across justify-between"):
                button("New empty chain", "add", partial(pick, None))
                button("Cancel", None, shown.close)

    async def save(self) -> None:
        await self._session.settle(again=False)
        if self._session.draft.on_disk is None:
            self._save_as()
        else:
            with failures_shown():
                await self._save(self._session.draft.name)

    def _save_as(self) -> None:
        with dialog("Save as") as shown:
            name = entry("File name", self._session.draft.name).props("autofocus")
            ui.label(f"Below {self._session.workspace.folder}").classes("muted")
            answers(shown, "Save", lambda: self._save(name.value or ""))

    async def _save(self, name: str) -> None:
        session = self._session
        before = session.draft.name
        try:
            session.workspace.save(session.draft, name)
        except Conflict as conflict:
            if not await ask("Overwrite the file?", str(conflict), "Overwrite", "Keep both"):
                self._save_as()
                return
            session.workspace.save(session.draft, name, overwrite=True)
        self._show_name()
        ui.notify(f"Saved {session.draft.name}", type="positive", timeout=1500)
        await session.check(again=session.draft.name != before)
