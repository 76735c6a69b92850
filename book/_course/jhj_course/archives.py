"""Unpacking zip files into a scratch folder, within limits."""

import contextlib
import re
import shutil
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

MAX_DEPTH = 3


@dataclass
class Allowance:
    """What may still be unpacked. The default is for all the archives of one attempt."""

    megabytes: float = 200
    files: int = 2000


def is_zip(path: Path) -> bool:
    """Judged by the name, since a Word file or an .npz is a zip too."""
    return path.suffix.lower() == ".zip" and path.is_file()


def unpack(path: Path, scratch: Path, allowance: Allowance, depth: int = 1) -> Path:
    """Return a new folder in `scratch`. A ValueError completes the sentence "The archive ..."."""
    if depth > MAX_DEPTH:
        raise ValueError(f"lies inside {MAX_DEPTH} other archives, which is too deep")
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            # zipfile never gives more bytes than a member declares.
            megabytes = sum(member.file_size for member in members) / 1e6
            if megabytes <= allowance.megabytes and len(members) <= allowance.files:
                allowance.megabytes -= megabytes
                allowance.files -= len(members)
                for member in members:
                    _extract(archive, member, folder)
                return folder
    except Exception as error:  # each method of compression has errors of its own
        raise ValueError(f"is damaged or encrypted ({error})") from error
    raise ValueError(
        f"holds {megabytes:.0f} MB in {len(members)} files, past the limit of "
        f"{allowance.megabytes:.0f} MB or {allowance.files} files"
    )


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path) -> None:
    """Unlike zipfile's own, this reads the names of Windows and macOS, and overwrites nothing."""
    name = member.filename.replace("\\", "/")
    if not member.flag_bits & 0x800:
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    # No part may lead out of the folder, as "..", "/" and "C:" would.
    parts = [re.sub(r'[:*?"<>|]', "_", part) for part in name.split("/") if part.strip(". ")]
    target = folder.joinpath(*parts)
    if name.endswith("/") or not parts:
        target.mkdir(parents=True, exist_ok=True)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    while target.exists():
        target = target.with_stem(f"{target.stem} (again)")
    with archive.open(member) as packed, target.open("xb") as file:
        shutil.copyfileobj(packed, file)
