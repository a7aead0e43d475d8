"""A case, run into a folder."""

import io
import logging
import os
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pycloud
from pycloud import core
from pycloud.case import Case
from pycloud.errors import InputError
from pycloud.model import Model
from pycloud.model.parallel import current_team
from pycloud.output.changes import check_resume
from pycloud.output.checkpoint import Checkpoint, case_files
from pycloud.output.disk import replace_file, sync, writing
from pycloud.output.folder import CHECKPOINT, LOG, REJOIN, SUMMARY, RunFolder
from pycloud.output.integration import Integration
from pycloud.output.log import RunLog, has_finished, show
from pycloud.output.reading import Run
from pycloud.output.recorder import Recorder
from pycloud.output.stopping import StopRequests

PathLike = str | os.PathLike[str]


def run(
    case: Case | PathLike,
    folder: PathLike = "out",
    *,
    force: bool = False,
    resume: bool = False,
    branch: PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = True,
) -> Run:
    """Run a case to its end, and return its output.

    `force` replaces a run that is in the folder, and `resume` continues it. `branch` is a checkpoint of another
    run to start from. After `wall_time` seconds, or on SIGTERM, SIGUSR1 or Ctrl-C, the run writes a checkpoint
    and raises `Stopped`. Without `progress` it prints nothing; `run.log` is the same.
    """
    if force and resume:
        raise InputError("--force starts afresh and --resume continues; give one of them")
    team = current_team()
    progress = progress and team.rank == 0
    with ExitStack() as stack:
        stop = stack.enter_context(StopRequests(wall_time))
        log = stack.enter_context(RunLog(progress))
        case = case if isinstance(case, Case) else Case.load(case)
        team.wait()  # every rank reads the folder, and must find the same
        with team.together():
            home = RunFolder(Path(folder), owns=team.rank == 0)
            stack.callback(home.release)

        saved = None
        if resume and home.holds_run:
            saved = _resume_point(case, home.path)
            if has_finished(home.path / LOG, case.run.duration):
                if progress:
                    show(f"The run in {home.path} is already finished.")
                return Run(home.path)
        elif not force and (found := home.contents()):
            cure = "--resume to continue it, --force to replace it" if home.holds_run else "--force to replace that"
            what = "a run" if home.holds_run else found[0].name
            raise InputError.at(home.path, None, f"already holds {what}; give {cure}, or choose another folder")

        model = _model(case, home, saved, branch)
        recorder = Recorder(model, home.path)
        stack.callback(recorder.close)
        recorder.rehearse()
        team.wait()
        team.lead(lambda: _prepare(model, home, log, saved, branch))
        recorder.reopen(saved.extents if saved else {})
        _integrate(model, Integration(model, home.path, recorder), home.path, log, stop, resumed=saved is not None)
    team.wait()
    return Run(home.path)


def _resume_point(case: Case, folder: Path) -> Checkpoint | None:
    """The checkpoint from which this case goes on as if never stopped; none if it must start over."""
    found = [Checkpoint(folder / name) for name in (CHECKPOINT, REJOIN) if (folder / name).exists()]
    if not found:
        if (folder / "case.nml").exists():
            check_resume(Case.load(folder / "case.nml"), case, folder)
        return None
    saved = found[-1] if case.run.duration > found[-1].case.run.duration else max(found, key=lambda each: each.time)
    check_resume(saved.case, case, folder)
    for key, extent in saved.extents.items():
        if (folder / key).exists() and (folder / key).stat().st_size < extent.end:
            cause = f"has lost records since the checkpoint at {saved.time:g} s; move it away to go on without them"
            raise InputError.at(folder / key, None, cause)
    return saved


def _model(case: Case, home: RunFolder, saved: Checkpoint | None, branch: PathLike | None) -> Model:
    if saved and case.run.duration == saved.case.run.duration:
        return saved.restore(case)
    if saved is None:
        if branch is None:
            return Model(case)
        path = Path(branch, CHECKPOINT) if Path(branch).is_dir() else Path(branch)
        if path.resolve() in [own.resolve() for own in home.contents()]:
            raise InputError.at(path, None, "would be lost to its own branch; choose another folder for that")
        saved = Checkpoint(path)
    if case.run.duration <= saved.time:
        raise case.error("run.duration", f"must be beyond the checkpoint's time, {saved.time:g} s")
    return saved.restore(case)


def _prepare(model: Model, home: RunFolder, log: RunLog, saved: Checkpoint | None, branch: PathLike | None) -> None:
    """Bring the folder to the model's time, in an order that can be resumed after a kill at any point."""
    case, files = model.case, case_files(model.case)
    file = home.claim()
    if saved is None:
        home.clear()
    cells = f"{case.grid.nx} x {case.grid.ny} x {case.grid.nz} cells"
    machine = f"{case.run.precision} precision, {core.instruction_set()}, threads: {core.threads()}"
    if (team := model.domain.team).size > 1:
        along_x, along_y = (team.line(model.grid, axis).size for axis in "xy")
        machine += f" on each of {along_x} x {along_y} ranks"
    source = f" from {branch}" if branch and not saved else ""
    opening = [
        f"pycloud {pycloud.__version__}, {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC: {case.run.title or case.name}",
        f"{cells}, {case.dynamics.solver}, {machine}",
        *(f"Sounding: {note}" for note in model.base.notes),
        f"{'Resuming' if saved else 'Starting'} at t = {model.time:.15g} s{source}, to {case.run.duration:g} s",
    ]
    log.attach(file, opening)
    if saved:
        with writing(home.path):
            sync(home.path / LOG)  # it must no longer say that the run is finished
            saved.path.replace(home.path / CHECKPOINT)
            home.prune(keep=saved.extents)
    for name, content in files.items():
        replace_file(home.path / name, content)


def _integrate(
    model: Model, integration: Integration, folder: Path, log: RunLog, stop: StopRequests, *, resumed: bool
) -> None:
    log.start(model)
    try:
        integration.begin(resumed=resumed)
        integration.complete(log, stop)
        if model.domain.team.rank == 0 and (model.case.output.fields_interval or model.case.output.stats_interval):
            with integration.timing("summary"):
                _draw_summary(folder)
        log.say(f"Finished at t = {model.time!r} s after {model.steps} steps. The output is in {folder}")
    except Exception as error:
        log.say(str(error) or repr(error), shown=False)
        raise
    finally:
        log.finish(model, integration.seconds)


def _draw_summary(folder: Path) -> None:
    try:
        from pycloud.plots.summary import plot_summary

        picture = io.BytesIO()
        plot_summary(Run(folder)).savefig(picture, format="png")
        replace_file(folder / SUMMARY, picture.getvalue())
    except Exception as error:  # whatever is wrong with the picture, the run is good
        logging.getLogger("pycloud").warning("%s could not be drawn: %s", SUMMARY, error)
