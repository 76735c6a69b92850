"""`python -m jhj`. Its commands are for a course, and live in the package `jhj_course`."""

from jhj import examples
from jhj_course.commands import main


def _print_tables() -> None:
    """With no command, print the paper's two tables of errors beside ours."""
    print("The experiment of Guerand and Koumaiha, computed against the exact solution.")
    for A in examples.PAPER_ERRORS:
        print(f"\n{examples.paper_table(A)}")
    print(
        "\nThe columns differ because ours stop at T and are measured against the exact solution."
        "\nWith whole steps only, and the scheme at dx = 1e-6 as the reference, all ten printed"
        "\nerrors come out to the last digit: chapter 11 does so."
    )


def _main(arguments: list[str] | None = None) -> None:
    main(_print_tables, arguments)


if __name__ == "__main__":
    _main()
