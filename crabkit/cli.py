"""The `crabkit` command."""

import argparse
import importlib.util
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from .core.errors import InputError
from .core.version import __version__

FOLDER = Path("crabkit-lessons")
# Jupyter's commoner options that take no value, so that a folder may follow them.
_FLAGS = ("--no-browser", "--allow-root", "--debug", "-y")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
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
        is_ours = argument in ("-h", "--help", "--no-launch") or not (argument.startswith("-") or is_value)
        (ours if is_ours else theirs).append(argument)
    return ours, theirs


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="crabkit", description="Teach and analyse how crabs grow.")
    parser.add_argument("--version", action="version", version=f"crabkit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    add = {}
    for command in (lab, app, reproduce, new_lesson, student_copy, html):
        about = command.__doc__ or ""
        sub = commands.add_parser(
            command.__name__.replace("_", "-"), help=about.split(". ")[0].rstrip("."), description=about
        )
        sub.set_defaults(command=command)
        add[command.__name__] = sub.add_argument
    add["lab"]("folder", nargs="?", type=Path, default=FOLDER, help="where you work (default: %(default)s)")
    add["lab"]("--no-launch", action="store_true", help="only copy the lessons")
    add["app"]("names", nargs="*", metavar="EXPLORER", help="which to serve (default: all)")
    add["reproduce"]("--csv", type=Path, metavar="FILE", help="also write the table to this file")
    add["reproduce"]("--force", action="store_true", help="replace that file if it exists")
    add["new_lesson"]("name", help="such as 14-my-lesson")
    add["student_copy"]("solved", nargs="+", type=Path, metavar="NOTEBOOK")
    add["student_copy"]("--run", action="store_true", help="first run it, and save its fresh outputs")
    add["student_copy"]("--force", action="store_true", help="replace a copy that someone has edited")
    add["html"](
        "folder", nargs="?", type=Path, default=Path("site"), help="where to write (default: %(default)s)"
    )
    add["html"]("--source", type=Path, metavar="FOLDER", help="solved notebooks other than the course's")
    return parser


def lab(*passed: str, folder: Path, no_launch: bool) -> int:
    """Copy the lessons to a working folder and open JupyterLab. Files already there are never replaced.
    Other options go to JupyterLab."""
    from .teaching.course import FIRST_LESSON, copy_lessons

    copied, kept = copy_lessons(folder)
    print(
        f"The lessons are in {folder.resolve()}: {copied} files copied, {kept} already there and left alone."
    )
    if no_launch:
        return 0
    opening = [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"]
    given = {option.partition("=")[0] for option in passed}
    return _hand_over(
        "jupyterlab", *(each for each in opening if each.partition("=")[0] not in given), *passed
    )


def app(*passed: str, names: list[str]) -> int:
    """Serve the explorers as a page with no code, for lectures. Other options go to Voilà."""
    from .explorers.gallery import write_gallery

    if importlib.util.find_spec("voila") is None:
        raise InputError("The app needs Voilà, which is not installed. Run: python -m pip install voila")
    with tempfile.TemporaryDirectory(prefix="crabkit-app-") as folder:
        return _hand_over("voila", str(write_gallery(Path(folder), names)), *passed)


def reproduce(*, csv: Path | None, force: bool) -> int:
    """Recompute the papers' results and give a verdict on each. The exit status is 1 if one does not hold."""
    from .reproduce import reproduce as results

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
    failed = int((~table["holds"]).sum())
    print(f"\n{tally.rename_axis(index=None, columns=None).to_string()}\n")
    print(f"{failed} of {len(table)} verdicts DO NOT HOLD." if failed else f"All {len(table)} verdicts hold.")
    if csv is not None:
        table.to_csv(csv, index=False)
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


def html(*, folder: Path, source: Path | None) -> None:
    """Render the solved course as static pages with their pictures."""
    from .teaching.course import render

    print(f"Wrote the pages. Open {render(folder, source)}.")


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
