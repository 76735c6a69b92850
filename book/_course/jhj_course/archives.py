"""Unpacking zip files into a scratch folder, within limits."""

import re
import shutil
import tempfile
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

MAX_DEPTH = 3
_CODE_PAGES = ["cp850", "cp852", "cp866", "cp932", "cp949", "gbk", "cp950"]


@dataclass
class Allowance:
    """What may still be unpacked. The default is for all the archives of one attempt."""

    megabytes: float = 200
    files: int = 2000


def is_zip(path: Path) -> bool:
    """Judged by the name, since a Word file or an .npz is a zip too."""
    return path.suffix.lower() == ".zip" and path.is_file()


def code_page(path: Path) -> str | None:
    """A guess at the encoding of the names that are not in Unicode, if there are any.

    Windows writes them in the machine's code page, and does not say which that is.
    """
    with zipfile.ZipFile(path) as archive:
        names = [name for name in map(_name, archive.infolist()) if isinstance(name, bytes)]

    def wordlike(encoding: str) -> float:
        try:
            text = b" ".join(names).decode(encoding)
        except UnicodeError:
            return -1
        words = [word for word in re.split(r"[\s\d_/.,()'-]", text) if not word.isascii()]
        return sum(map(_is_word, words)) / max(len(words), 1)

    return max(_CODE_PAGES, key=wordlike) if names else None


def _is_word(word: str) -> bool:
    """Letters of one script, with capitals where a name has them."""
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
    one_script = len(scripts) == 1 or scripts <= {"CJK", "HIRAGANA", "KATAKANA"}
    return word.isalpha() and one_script and word in (word.lower(), word.upper(), word.title())


def _name(member: zipfile.ZipInfo) -> str | bytes:
    """A member's name, as bytes if it is not in UTF-8 either there or in Info-ZIP's extra field."""
    if member.flag_bits & 0x800:
        return member.filename
    name = member.orig_filename.encode("cp437")
    if extra := re.search(rb"(?s)up(..)\x01....", member.extra):
        name = member.extra[extra.end() :][: int.from_bytes(extra[1], "little") - 5]
    try:
        return name.decode()
    except UnicodeError:
        return name


def unpack(
    path: Path, scratch: Path, allowance: Allowance, depth: int = 1, encoding: str | None = None
) -> Path:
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
                encoding = encoding or code_page(path) or "utf-8"
                for member in members:
                    _extract(archive, member, folder, encoding)
                return folder
    except UnicodeError as error:
        raise ValueError(f"has names that are not in the encoding {encoding}") from error
    except Exception as error:  # each method of compression has errors of its own
        raise ValueError(f"is damaged or encrypted ({error})") from error
    raise ValueError(
        f"holds {megabytes:.0f} MB in {len(members)} files, past the limit of "
        f"{allowance.megabytes:.0f} MB or {allowance.files} files"
    )


def _extract(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path, encoding: str
) -> None:
    """Unlike zipfile's own, this reads the names of Windows and macOS, and overwrites nothing."""
    name = _name(member)
    if isinstance(name, bytes):
        size, name = len(name), name.decode(encoding)
        if len(name) == size:  # if the guess is wrong, a backslash may be half of a character
            name = re.sub(r"(?<=[^\0-\x7f])\\", "_", name)
    name = name.replace("\\", "/")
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
