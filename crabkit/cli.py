"""The `crabkit` command."""

import argparse
import importlib.util
import io
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from .core.errors import InputError, listing
from .core.version import __version__

FOLDER = Path("crabkit-lessons")
# Jupyter's commoner options that take no value, so that a folder may follow them.
_FLAGS = ("--no-browser", "--allow-root", "--debug", "-y")
_OUR_FLAGS = ("-h", "--help", "--no-launch", "--update", "--no-solutions")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows console may lack a letter of a student's name
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    argv = list(sys.argv[1:] if argv is None else argv)
    passed: list[str] = []
    if argv[:1] in (["lab"], ["app"]):
        argv, passed = _split(argv)
    options = vars(parser.parse_args(argv))
    command = options.pop("command", None)
    if command is None:
        parser.print_help()
        return 0
    try:
        return command(*passed, **options) or 0
    except (InputError, OSError) as error:
        print(f"crabkit: {error}", file=sys.stderr)
        return 2


def _split(argv: list[str]) -> tuple[list[str], list[str]]:
    """Our arguments, and Jupyter's. In `--port 9000`, the number is not a folder."""
    ours: list[str] = []
    theirs: list[str] = []
    for before, argument in zip(["", *argv], argv, strict=False):
        is_value = before in theirs and before.startswith("-") and "=" not in before and before not in _FLAGS
        is_ours = argument in _OUR_FLAGS or not (argument.startswith("-") or is_value)
        (ours if is_ours else theirs).append(argument)
    return ours, theirs


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="crabkit", description="Teach and analyse how crabs grow.")
    parser.add_argument("--version", action="version", version=f"crabkit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    add = {}
    for command in (lab, app, reproduce, new_lesson, student_copy, hand_out, mark, html):
        about = command.__doc__ or ""
        sub = commands.add_parser(
            command.__name__.replace("_", "-"), help=about.split(". ")[0].rstrip("."), description=about
        )
        sub.set_defaults(command=command)
        add[command.__name__] = sub.add_argument
    add["lab"]("folder", nargs="?", type=Path, default=FOLDER, help="where you work (default: %(default)s)")
    add["lab"]("--no-launch", action="store_true", help="only copy the lessons")
    add["lab"]("--update", action="store_true", help="bring in newer versions of the lessons")
    add["lab"]("--no-solutions", action="store_true", help="leave out the solved lessons")
    add["app"](
        "names", nargs="*", metavar="NAME", help="explorers (default: all), or one notebook of your own"
    )
    add["reproduce"]("--csv", type=Path, metavar="FILE", help="also write the table to this file")
    add["reproduce"]("--force", action="store_true", help="replace that file if it exists")
    add["new_lesson"]("name", help="such as 14-my-lesson")
    add["student_copy"]("solved", nargs="+", type=Path, metavar="NOTEBOOK")
    add["student_copy"]("--run", action="store_true", help="first run it, and save its fresh outputs")
    add["student_copy"]("--force", action="store_true", help="replace a copy that someone has edited")
    add["hand_out"]("lessons", nargs="+", metavar="LESSON", help="a number, such as 01, or a solved notebook")
    add["hand_out"]("--to", type=Path, required=True, metavar="FOLDER", help="what you will hand out")
    add["hand_out"]("--roster", type=Path, metavar="CSV", help="a class list, with a column `student`")
    add["mark"]("folder", type=Path, help="the returned work")
    add["mark"]("--to", type=Path, default=Path("marks.csv"), metavar="CSV", help="default: %(default)s")
    add["mark"](
        "--keys", type=Path, metavar="FOLDER", help="such as crabkit-keys/week3, if they are not found"
    )
    add["mark"](
        "--timeout", type=int, default=30, metavar="SECONDS", help="for each cell (default: %(default)s)"
    )
    add["mark"]("--force", action="store_true", help="replace marks that someone has edited")
    add["html"](
        "folder", nargs="?", type=Path, default=Path("site"), help="where to write (default: %(default)s)"
    )
    add["html"]("--source", type=Path, metavar="FOLDER", help="solved notebooks other than the course's")
    return parser


def lab(*passed: str, folder: Path, no_launch: bool, update: bool, no_solutions: bool) -> int:
    """Copy the lessons to a working folder and open JupyterLab. A file that you have edited is never
    replaced. Other options go to JupyterLab."""
    from .teaching.course import FIRST_LESSON, copy_lessons

    done = copy_lessons(folder, update=update, solutions=not no_solutions)
    print(
        f"The lessons are in {folder.resolve()}: {len(done.new)} files copied, "
        f"{len(done.kept) + len(done.beside)} already there and left alone."
    )
    if done.replaced:
        print(f"Updated, since you had not edited them: {listing(done.replaced)}.")
    for name, newer in done.beside.items():
        print(f"You have edited {name}, so its newer version is beside it, as {newer}.")
    if done.outdated:
        again = ["crabkit", "lab", *[str(folder)] * (folder != FOLDER), *["--no-solutions"] * no_solutions]
        print(
            f"There are newer versions of {listing(done.outdated, 4)}. To get them, with no loss of your "
            f"work, run: {shlex.join([*again, '--update'])}"
        )
    if no_solutions and (folder / "solutions").exists():
        print(f"{folder / 'solutions'} was there already, and is not removed.")
    if no_launch:
        return 0
    opening = [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    given = {option.partition("=")[0] for option in passed}
    return _hand_over(
        "jupyterlab", *(each for each in opening if each.partition("=")[0] not in given), *passed
    )


def app(*passed: str, names: list[str]) -> int:
    """Serve the explorers, or a notebook of your own, as a page for lectures. It shows no code, and fills the
    screen. Other options go to Voilà."""
    from .explorers.gallery import write_gallery
    from .teaching.lecture import write_lecture

    if importlib.util.find_spec("voila") is None:
        raise InputError("The app needs Voilà, which is not installed. Run: python -m pip install voila")
    own = [Path(name) for name in names if name.endswith(".ipynb")]
    if own and len(names) > 1:
        raise InputError(
            f"The app serves explorers or one notebook, but was given {listing(names)}. Choose one."
        )
    with tempfile.TemporaryDirectory(prefix="crabkit-app-") as folder:
        notebook = own[0] if own else write_gallery(Path(folder), names)
        return _hand_over("voila", str(write_lecture(notebook, Path(folder))), *passed)


def reproduce(*, csv: Path | None, force: bool) -> int:
    """Recompute the papers' results and give a verdict on each. The exit status is 1 if one does not hold."""
    from .io.saving import save_csv
    from .reproduce import reproduce as results
    from .reproduce.row import NOT_CHECKABLE, READ, VERDICTS

    if csv is not None and csv.exists() and not force:
        raise InputError(f"{csv} exists. Choose another name, or add --force to replace it.")
    table = results()
    wrap = textwrap.TextWrapper(min(shutil.get_terminal_size().columns, 110), subsequent_indent=" " * 14)
    for paper, rows in table.groupby("paper", sort=False):
        print(f"\n{paper}\n{'=' * len(str(paper))}")
        for row in rows.to_dict("records"):
            verdict = row["verdict"] if row["holds"] else f"DOES NOT HOLD (was: {row['verdict']})"
            print(textwrap.fill(f"{row['where']}: {row['quantity']}", wrap.width))
            for name, text in [
                *((key, row[key]) for key in ("printed", "computed")),
                ("verdict", verdict),
                ("note", row["note"]),
            ]:
                if text:
                    print(wrap.fill(f"    {name:<10}{text}"))
    tally = table.pivot_table(index="paper", columns="verdict", values="holds", aggfunc="size", fill_value=0)
    tally.loc["All"] = tally.sum()
    tally = tally[[verdict for verdict in VERDICTS if verdict in tally]]
    failed = int((~table["holds"]).sum())
    read, unchecked = (
        int(table["note"].str.endswith(READ).sum()),
        int((table["verdict"] == NOT_CHECKABLE).sum()),
    )
    computed = len(table) - read - unchecked
    print(f"\n{tally.rename_axis(index=None, columns=None).to_string()}\n")
    print(
        f"{failed} of {computed} computed verdicts DO NOT HOLD."
        if failed
        else f"All {computed} computed verdicts hold.",
        f"Another {read} were read from the papers, and {unchecked} cannot be checked.",
    )
    if csv is not None:
        save_csv(table, csv, index=False)
    return int(failed > 0)


def new_lesson(*, name: str) -> None:
    """Start a teacher's notebook, with a working check, in ./solutions."""
    from .teaching.template import write_template

    path = write_template(name)
    print(f"Wrote {path}. When it is ready, run: crabkit student-copy --run {shlex.quote(path.as_posix())}")


def student_copy(*, solved: list[Path], run: bool, force: bool) -> None:
    """Make the student's copy of solved notebooks. Answers are blanked and outputs removed."""
    from .teaching import notebooks

    for path in solved:
        if run:
            notebooks.run_in_place(path)
        print(f"Wrote {notebooks.write_student_copy(path, force=force)}.")


def hand_out(*, lessons: list[str], to: Path, roster: Path | None) -> None:
    """Write lessons to be marked. They have no solutions, teacher's cells or checks. With a roster, each
    student has a folder and numbers of their own. The keys stay here, in crabkit-keys."""
    from .teaching.classroom import hand_out as writing
    from .teaching.classroom.roster import read_roster

    paths = [writing.find_lesson(name) for name in lessons]
    record = writing.hand_out(paths, to, read_roster(roster) if roster else ())
    for path in paths:
        lesson = record.lessons[path.name]
        print(f"{path}: to be marked are {listing(lesson['answers'], 20) or 'no exercises'}.")
        if roster and not any(lesson["numbers"].values()):
            print("  No line of it ends in `# VARY`, so every student has the same numbers.")
    print(
        f"{to} is ready to hand out"
        + (f", with {len(record.students)} students' folders." if roster else ".")
    )
    print(f"Keep {record.home} to yourself: `crabkit mark` needs it, and it holds the answers.")


def mark(*, folder: Path, to: Path, keys: Path | None, timeout: int, force: bool) -> int:
    """Mark returned work, and write feedback for each student. This runs the students' code."""
    if importlib.util.find_spec("nbgrader") is None:
        raise InputError(
            "Marking needs nbgrader, from crabkit's extra `class`. Run: python -m pip install nbgrader"
        )
    from .teaching.classroom import marking, reports

    if timeout < 1:
        raise InputError(f"--timeout is {timeout}, but a cell needs at least 1 second. The default is 30.")
    if not force:
        reports.refuse_to_replace(to)
    marks = marking.mark(folder, keys_folder=keys, timeout=timeout)
    reports.write(marks, to)
    table, slips = reports.marks_table(marks), reports.slips_table(marks)
    if table["score"].notna().any():
        mean, out_of = table["score"].mean(), table["out_of"].max()
        print(f"Marked {len(table)} students. The mean score is {mean:.1f} of {out_of}.")
    for student, notes in table.loc[table["notes"] != "", ["student", "notes"]].itertuples(index=False):
        print(f"  {student}: {notes}")
    for path in marks.strays:
        print(f"NOT MARKED: {path}. Put the student's name and the lesson's in its name, and mark again.")
    print("The commonest slips:" if len(slips) else "Nobody made a known slip.")
    for exercise, students, slip in slips.head(5).itertuples(index=False):
        print(f"  {students:3} × {exercise}: {slip}")
    print("Wrote {}, {} and a page for each student in {}.".format(to, *reports.beside(to)))
    return int(table["score"].isna().any())


def html(*, folder: Path, source: Path | None) -> None:
    """Render the solved course as static pages with their pictures. Teacher's cells are left out."""
    from .teaching.pages import mathjax_files, render

    print(f"Wrote the pages. Open {render(folder, source)}.")
    if not mathjax_files():
        print("Their equations need the network. To do without: python -m pip install django-static-mathjax")


def _hand_over(module: str, *arguments: str) -> int:
    """Run a server in this Python until it ends. Ctrl+C reaches it directly, and it decides what to do."""
    sys.stdout.flush()
    with subprocess.Popen([sys.executable, "-m", module, *arguments]) as server:
        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        terminate = signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return server.wait()
        finally:
            signal.signal(signal.SIGINT, interrupt)
            signal.signal(signal.SIGTERM, terminate)
