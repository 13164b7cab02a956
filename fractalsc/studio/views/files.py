"""Opening and saving."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import events, ui

from fractalsc.bundled import bundled
from fractalsc.exchange.example import write_example
from fractalsc.files import is_table_file
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.tables.mapping import draft_for
from fractalsc.studio.views.widgets import answers, ask, box, button, dialog, entry, failures_shown, warn
from fractalsc.studio.workspace import EMPTY, UPLOAD_BYTES, UPLOAD_FILES, Conflict, Draft
from fractalsc.tables.files.grids import BYTES

_REFUSED = f"One upload takes {UPLOAD_FILES} files of {BYTES // 10**6} MB each, and {UPLOAD_BYTES // 10**6} MB in all."
_LISTENERS = """<script>
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    if (document.activeElement.tagName === "INPUT") document.activeElement.blur();
    document.querySelector(".save").click();
  }
});
const uploader = () => getElement(document.querySelector(".uploader")).$refs.qRef;
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (kind === "drop") uploader().addFiles(event.dataTransfer.files);
  }, true);
}
</script>"""


class Files:
    def __init__(self, session: Session, show: Callable[[str], Any]) -> None:
        self._session, self._show, self._adding = session, show, False
        limits: dict[str, Any] = {"max_file_size": BYTES, "max_total_size": UPLOAD_BYTES, "max_files": UPLOAD_FILES}
        self._upload = ui.upload(multiple=True, auto_upload=True, on_multi_upload=self._take_in, **limits)
        self._upload.on_rejected(lambda: warn(_REFUSED)).classes("uploader").style("display: none")
        button("Open", "folder_open", self._choose).props("color=white")
        button("Save", "save", self.save).props("color=white").classes("save")
        ui.add_body_html(_LISTENERS)
        self._name = ui.label().classes("file-name cut cursor-pointer").on("click", self._save_as).tooltip("Save as")
        session.on("text", self._show_name)
        self._show_name()

    def _show_name(self) -> None:
        draft = self._session.draft
        self._name.text = "● " * draft.changed + draft.name

    def pick(self, adding: bool = True) -> None:
        self._adding = adding
        self._upload.run_method("pickFiles")

    async def _take_in(self, event: events.MultiUploadEventArguments) -> None:
        self._upload.reset()
        with failures_shown():
            files = {each.name: await each.read() for each in event.files[:UPLOAD_FILES]}
            await self._open_tables(await in_thread(self._session.workspace.take_in, files), self._session.draft)

    async def example(self) -> None:
        with failures_shown():
            if not (path := self._session.workspace.inside("company.xlsx")).exists():
                await in_thread(write_example, path)
            await self._open_tables([path], None)

    async def _open_tables(self, paths: Sequence[Path], current: Draft | None) -> None:
        session = self._session
        draft = await in_thread(draft_for, session.workspace, paths, current, self._adding)
        self._adding = False
        if draft is session.draft:
            session.tell("text")
            await session.check(again=True)
        elif not await self._replace(draft):
            return
        self._show("Tables")

    async def _replace(self, draft: Draft) -> bool:
        lost = f"{draft.name} is another model. Your changes to {self._session.draft.name} would be lost."
        if sure := not self._session.draft.changed or await ask("Unsaved changes", lost, "Discard them"):
            await self._session.open(draft)
        return sure

    async def _choose(self) -> None:
        async def pick(name: str | None, built_in: bool = False) -> None:
            shown.close()
            workspace = self._session.workspace
            with failures_shown():
                if name and not built_in and is_table_file(Path(name)):
                    await self._open_tables([workspace.inside(name)], None)
                elif await self._replace(workspace.open(name, built_in) if name else Draft("chain.yaml", EMPTY, EMPTY)):
                    self._show("Model")

        def upload() -> None:
            shown.close()
            self.pick(adding=False)

        own = await in_thread(self._session.workspace.yaml_files, False)
        own += await in_thread(self._session.workspace.tables)
        with dialog("Open a pattern or tables", wide=True) as shown:
            with box("across stretch").style("max-height: 60vh"):
                for title, names in (("In this folder", own), ("Bundled", sorted(bundled().keys() - {"library"}))):
                    with box("down fill"):
                        ui.label(title if names else "This folder has no patterns yet").classes("muted")
                        with ui.list().props("dense").classes("scrolls"):
                            for name in names:
                                ui.item(name, on_click=partial(pick, name, title == "Bundled"))
            with box("across justify-between"):
                button("New empty chain", "add", partial(pick, None))
                button("Tables from elsewhere", "upload_file", upload)
                button("Cancel", None, shown.close)

    async def save(self) -> None:
        await self._session.settle(again=False)
        draft = self._session.draft
        if draft.edited:
            with failures_shown():
                await self._save_tables()
            if draft.edited or not draft.changed:
                return
        if draft.on_disk is None:
            self._save_as()
        else:
            with failures_shown():
                await self._save(self._session.draft.name)

    async def _save_tables(self) -> None:
        workspace, draft = self._session.workspace, self._session.draft
        names = ", ".join(path.name for path in draft.edited)
        try:
            workspace.save_tables(draft)
        except Conflict as conflict:
            if not await ask("Overwrite the file?", f"{conflict} All those changes would be lost.", "Overwrite"):
                return
            workspace.save_tables(draft, overwrite=True)
        self._show_name()
        ui.notify(f"Saved {names}", type="positive", timeout=1500)

    def _save_as(self) -> None:
        with dialog("Save as") as shown:
            name = entry("File name", self._session.draft.name).props("autofocus")
            ui.label(f"Below {self._session.workspace.folder}. Its tables are shared, not copied.").classes("muted")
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
