"""The commands of `python -m jhj`."""

import argparse
import io
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from jhj_course.copying import copy_notebooks, release
from jhj_course.finishing import finish
from jhj_course.grading import grade
from jhj_course.naming import SCHEMES
from jhj_course.regrading import regrade
from jhj_course.sheets import sheet

_PROMISE = "No command overwrites your work: regrade keeps a copy of the table that it changes."


def _parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m jhj", description=description, epilog=_PROMISE)
    commands = parser.add_subparsers(dest="command", title="commands")

    text = "copy the chapters and the assignments into a folder"
    command = commands.add_parser("notebooks", help=text, description=text)
    command.add_argument("DIR", type=Path, help="where to put them")

    text = "write chosen exercises as a problem sheet, with and without their solutions"
    command = commands.add_parser("sheet", help=text, description=text)
    command.add_argument("OUT", type=Path, help="a folder for sheet.ipynb and solutions.ipynb")
    command.add_argument("NUMBER", nargs="+", help="an exercise's number in the book, such as 3.1")
    command.add_argument("--site", metavar="ADDRESS", help="the book's site, for the links")

    timed = argparse.ArgumentParser(add_help=False)
    timed.add_argument(
        "--timeout",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each check, and each statement of an answer (default: 60)",
    )
    encoded = argparse.ArgumentParser(add_help=False)
    encoded.add_argument(
        "--encoding",
        type=_encoding,
        help="of a table or a zip's names, if not Unicode, such as cp1251 (default: a guess)",
    )

    text = "try the model answers, and make the student versions of assignments (needs jhj[teach])"
    command = commands.add_parser("release", help=text, description=text, parents=[timed])
    command.add_argument("SOURCES", type=Path, help="a folder of assignments with their solutions")
    command.add_argument("DIR", type=Path, help="where to put the student versions")

    text = "grade one assignment, which runs the students' code (needs jhj[teach])"
    command = commands.add_parser(
        "grade", help=text, description=text, parents=[timed, encoded], allow_abbrev=False
    )
    command.add_argument("SOURCE", type=Path, help="the assignment, with its solutions")
    command.add_argument("SUBMISSIONS", type=Path, help="the class's work: a folder or a zip file")
    command.add_argument("DIR", type=Path, help="a new folder for the marks and the feedback")
    command.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks to run at once (default: one per core)"
    )
    command.add_argument(
        "--all-attempts", action="store_true", help="grade Blackboard's earlier attempts too"
    )
    command.add_argument(
        "--names", choices=SCHEMES, help="how the files are named (default: as most of them are)"
    )

    text = "grade one student again, and keep the marks typed so far (needs jhj[teach])"
    command = commands.add_parser(
        "regrade", help=text, description=text, parents=[timed, encoded], allow_abbrev=False
    )
    command.add_argument("SOURCE", type=Path, help="the assignment, with its solutions")
    command.add_argument("NOTEBOOK", type=Path, help="or a folder or zip of the student's files")
    command.add_argument("MARKED", type=Path, help="the folder that grade wrote")
    command.add_argument(
        "--student",
        metavar="NAME",
        help="a name or id in grades.csv (default: the notebook's name)",
    )
    command.add_argument("--new", action="store_true", help="add a student who has no row yet")

    text = "add up the marks in grades.csv, and write the final feedback"
    command = commands.add_parser(
        "finish", help=text, description=text, parents=[encoded], allow_abbrev=False
    )
    command.add_argument("MARKED", type=Path, help="the folder that grade wrote, or a table in it")
    command.add_argument("OUT", type=Path, help="a new folder for totals.csv and the feedback")
    command.add_argument(
        "--gradebook",
        type=Path,
        metavar="EXPORT.csv",
        help="an export of Canvas, Moodle or Blackboard, of which a copy is filled in",
    )
    command.add_argument(
        "--column", metavar="TITLE", help="the assignment's column, if the export has several"
    )
    return parser


def _encoding(name: str) -> str:
    try:
        b"  ".decode(name, "replace")
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name} is not an encoding; try cp1252") from None
    return name


def _interrupt(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not break into the tidying
    raise KeyboardInterrupt


def main(default: Callable[[], None], arguments: list[str] | None = None) -> None:
    """Run the command that `arguments` name, or `default` if they name none."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack the letters of a name
    try:
        if signal.getsignal(signal.SIGINT) == signal.SIG_DFL:  # as it is while jhj loads
            signal.signal(signal.SIGINT, _interrupt)
        args = _parser(default.__doc__).parse_args(arguments)
        if args.command == "notebooks":
            copy_notebooks(args.DIR)
        elif args.command == "sheet":
            sheet(args.OUT, args.NUMBER, args.site)
        elif args.command == "release":
            release(args.SOURCES, args.DIR, args.timeout)
        elif args.command == "grade":
            options = args.timeout, args.jobs, args.all_attempts, args.names, args.encoding
            grade(args.SOURCE, args.SUBMISSIONS, args.DIR, *options)
        elif args.command == "regrade":
            who = args.student, args.new
            regrade(args.SOURCE, args.NOTEBOOK, args.MARKED, args.timeout, *who, args.encoding)
        elif args.command == "finish":
            finish(args.MARKED, args.OUT, args.gradebook, args.column, args.encoding)
        else:
            default()
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
