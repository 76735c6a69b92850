"""Writing the book, or the student versions of assignments, into a folder."""

from pathlib import Path

from jhj_course.edition import edition
from jhj_course.handout import student_version, visible
from jhj_course.repository import configured
from jhj_course.source import read_source
from jhj_course.trial import runners, tried, warn_of_free_points

PACKED, CHECKOUT = Path(__file__).with_name("book"), Path(__file__).parents[3]


def copy_notebooks(folder: Path) -> None:
    """Copy from the installed package or, in an editable install, from the checkout."""
    if PACKED.is_dir():
        paths = filter(Path.is_file, visible(PACKED, "**/*"))
        files = {path.relative_to(PACKED).as_posix(): path.read_bytes() for path in paths}
    elif (CHECKOUT / "_toc.yml").is_file():
        files = edition(CHECKOUT, configured(CHECKOUT))
    else:
        raise ValueError("this installation of jhj holds no notebooks; install it again with pip")
    _write_new(files, folder)


def release(sources: Path, folder: Path, timeout: float) -> None:
    """Write the student version of each source. One faulty source stops them all."""
    paths = visible(sources, "*.ipynb")
    if not paths:
        raise ValueError(f"SOURCES must be a folder that holds notebooks, but {sources} is not")
    if folder.resolve() == sources.resolve():
        raise ValueError(f"{folder} holds the sources, with their solutions; choose another DIR")
    for path, source in {path: read_source(path) for path in paths}.items():
        with runners(source, timeout, 1) as (_, (runner,)):
            warn_of_free_points(path, tried(path, source, runner), runner)
    _write_new({path.name: student_version(path) for path in paths}, folder)


def _write_new(files: dict[str, bytes], folder: Path) -> None:
    written = 0
    for name, data in files.items():
        path = folder / name
        if path.parent.exists() and not path.parent.is_dir():
            raise ValueError(f"{path.parent} is a file, not a folder; choose another DIR")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(data)
            written += 1
        except FileExistsError:
            if not path.is_file() or path.read_bytes() != data:
                print(f"Kept {path}, which differs; move it away to get a fresh copy.")
    print(f"Wrote {written} of {len(files)} files to {folder}, and overwrote none.")
