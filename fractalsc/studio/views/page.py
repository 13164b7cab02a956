"""The page: its header, and where each panel stands."""

from pathlib import Path

from nicegui import ui

from fractalsc.studio.session import Session, Studio
from fractalsc.studio.views.compare import Compare
from fractalsc.studio.views.files import Files
from fractalsc.studio.views.jobs.experiments import Experiments
from fractalsc.studio.views.jobs.questions import Questions
from fractalsc.studio.views.model.editor import Editor
from fractalsc.studio.views.model.forms import Forms
from fractalsc.studio.views.model.monitor import Monitor
from fractalsc.studio.views.model.network import Network
from fractalsc.studio.views.model.runner import Runner
from fractalsc.studio.views.tables.panel import Tables
from fractalsc.studio.views.widgets import box, tab_bar


def show(studio: Studio) -> None:
    session = Session(studio)
    ui.colors(primary="#0072b2", negative="#c8420b", positive="#009e73")
    ui.add_css(Path(__file__).with_name("studio.css"))
    with box("top across"):
        ui.label("fractalsc").classes("brand")
        files = Files(session, lambda name: views.set_value(name))
        views = tab_bar("Model", "Tables", "Compare", "Questions", "Experiments").style("flex: none")
        views.props("indicator-color=light-blue-4")
        runner = Runner(session, lambda: views.set_value("Model"))
    with ui.tab_panels(views, value="Model", animated=False).classes("fill").style("padding: 8px"):
        with ui.tab_panel("Model"), box("across stretch fill"):
            _model(session, runner)
        with ui.tab_panel("Tables"):
            tables = Tables(session, files, lambda: views.value == "Tables")
        with ui.tab_panel("Compare"):
            Compare(session)
        with ui.tab_panel("Questions"):
            questions = Questions(session, views.set_value)
        with ui.tab_panel("Experiments"):
            experiments = Experiments(session, lambda: views.set_value("Compare"))
    refresh = {"Tables": tables.refresh, "Questions": questions.refresh, "Experiments": experiments.refresh}
    views.on_value_change(lambda: refresh[str(views.value)]() if views.value in refresh else session.tell("kept"))
    ui.timer(0, session.check, once=True)


def _model(session: Session, runner: Runner) -> None:
    with box("panel down").style("flex: 0 0 34%"):
        sides = tab_bar("YAML", "Settings", "Params").classes("head").props("align=left active-color=primary")
        editor = Editor(session, lambda: sides.set_value("YAML"))
        editor.box.bind_visibility_from(sides, "value", value="YAML")
        for name in ("Settings", "Params"):
            Forms(session, whole_file=name == "Params", tabs=sides, tab=name)
        editor.list_problems()
    with box("down fill").style("gap: 8px"):
        with box("panel down fill"):
            network = Network(session)
        with box("across stretch").style("flex: 0 0 36%"):
            Monitor(session, runner, network)
