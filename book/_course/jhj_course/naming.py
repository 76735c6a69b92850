"""How a learning management system names students' files, decided once for a whole download."""

import math
import os
import re
import statistics
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

SCHEMES = {
    "canvas": "Canvas's, NAME_ID_NUMBER_file",
    "moodle": "Moodle's, NAME_ID_assignsubmission_file, with participants' ids and not groups'",
    "moodle-groups": "Moodle's for groups, GROUP_ID_assignsubmission_file, with no student's id",
    "blackboard": "Blackboard's, TITLE_ID_attempt_TIME_file",
    "plain": "students' own, with no id",
    "mixed": "a mixture, in which only a name that bears a system's own mark gives an id",
}
_BLACKBOARD = re.compile(r"(?P<front>.+?)_attempt_(?P<time>\d{4}(-\d\d){5})(_|(?=\.txt$))")
_MOODLE = re.compile(r"(?P<person>.*?)(_(?P<id>\d+))?_assignsubmission_[a-z]+_?")
_CANVAS = re.compile(
    r"(?P<late>LATE_|late_)?(?P<id>\d+|anon_[^\W_]+)_((?P<number>\d+)_|(?=(text|link)\.html$))"
)
_GROUP = re.compile(r"(?i)[^-]*\b(team|gro[eu]p|grup|[eé]quip)[a-z]{0,2}\d*\b[^-]*")


class Name(NamedTuple):
    """What a file's name tells. `original` is the name that the student gave the file."""

    original: str
    person: str = ""
    student_id: str = ""
    attempt: str = ""
    late: str = ""
    doubt: str = ""  # another way in which it could be read


Names = dict[str, Name]


def read_names(
    names: list[str], scheme: str | None = None, receipts: Mapping[str, str] | None = None
) -> tuple[str, Names]:
    """The scheme, and each name as it reads in that scheme.

    Unless one is given, it is the scheme that most names follow. `receipts` has the opening line of
    each text file, in which Blackboard states the user name.

    >>> scheme, read = read_names(["team_3_4023_88313_hw.ipynb", "roe_4024_88314_hw.ipynb"])
    >>> scheme, [(name.person, name.student_id) for name in read.values()]
    ('canvas', [('team_3', '4023'), ('roe', '4024')])
    """
    fits = {
        "blackboard": _blackboard(names, receipts or {}),
        "moodle": _moodle(names),
        "moodle-groups": _moodle(names, groups=True),
        "canvas": _canvas(names),
        "plain": {},
    }
    # No student would write "attempt" and a time, "assignsubmission", or LATE and two numbers.
    marked = any(name.late == "yes" or not name.person for name in fits["canvas"].values())
    fits["mixed"] = (fits["canvas"] if marked else {}) | fits["moodle"] | fits["blackboard"]
    chosen = scheme or _likeliest(names, fits, marked)
    if chosen != "plain" and not fits[chosen]:
        raise ValueError(f"--names is {chosen}, but no name in the download is {SCHEMES[chosen]}")

    def doubt(name: str) -> str:
        if name not in fits[chosen] and chosen not in ("plain", "mixed"):
            return f"{name} is not named like the rest, so it gives no id"
        if not scheme and name not in fits[chosen] and name in fits["canvas"]:
            return f"{name} was read as a student's own name, but fits --names canvas too"
        if not scheme and name in fits["moodle"] and _GROUP.fullmatch(fits["moodle"][name].person):
            return "if this is a group, its number is no student's id; --names says which it is"
        return fits[chosen][name].doubt if name in fits[chosen] else ""

    return chosen, {n: fits[chosen].get(n, Name(n))._replace(doubt=doubt(n)) for n in names}


def _likeliest(names: list[str], fits: dict[str, Names], marked: bool) -> str:
    system = max(["blackboard", "moodle", "canvas"], key=lambda system: len(fits[system]))
    people = {name.person for name in fits[system].values()}
    # hw_1_1001_al, hw_1_1002_bo and so on are a class, and not one student called hw.
    own = len(people) == 1 and not marked and sum(".ipynb" in name for name in fits[system]) > 1
    several = fits["mixed"].keys() - fits[system].keys()
    if not people or several or 2 * len(fits[system]) < len(names) or system == "canvas" and own:
        return "mixed" if fits["mixed"] else "plain"
    return "moodle-groups" if system == "moodle" and all(map(_GROUP.fullmatch, people)) else system


def _moodle(names: list[str], groups: bool = False) -> Names:
    matches = filter(None, map(_MOODLE.match, names))
    return {
        m.string: Name(m.string[m.end() :], m["person"], "" if groups else m["id"] or "")
        for m in matches
    }


def _blackboard(names: list[str], receipts: Mapping[str, str]) -> Names:
    """The assignment's title and a user name may both hold "_". The title is what all share."""
    matches = list(filter(None, map(_BLACKBOARD.match, names)))
    titles = {
        m["front"].removesuffix(user)
        for m in matches
        for user in re.findall(r"\((\S+)\)\s*$", receipts.get(m.string, ""))
        if m["front"].endswith(f"_{user}")
    }
    shared = os.path.commonprefix([*titles, *(m["front"] for m in matches)])
    title = shared[: shared.rfind("_") + 1]
    found = {}
    for m in matches:
        user, doubt = m["front"].removeprefix(title), ""
        if title.count("_") > 1 and title not in titles:
            longer = m["front"].partition("_")[2]
            doubt = f"the user name was read as {user}, but could be as long as {longer}"
        time = "{}-{}-{} {}:{}:{}".format(*m["time"].split("-"))
        found[m.string] = Name(m.string[m.end() :], "", user, time, "", doubt)
    return found


def _canvas(names: list[str]) -> Names:
    """A name or a file may hold numbers too. The files' own numbers lie close together."""
    readings = {name: ways for name in names if (ways := _canvas_readings(name))}
    sure = [int(w[0]["number"]) for w in readings.values() if len(w) == 1 and w[0]["number"]]

    def oddness(m: re.Match) -> float:
        if sure and m["number"]:
            return abs(math.log1p(int(m["number"])) - math.log1p(statistics.median_low(sure)))
        return len(m["id"]) < 3 if m["number"] else 0

    best = {name: min(ways, key=oddness) for name, ways in readings.items()}
    person = lambda m: m.string[: max(m.start() - 1, 0)]
    # Canvas gives an id to one person, and a number to one file.
    people = Counter(id for id, _ in {(m["id"], person(m)) for m in best.values()})
    numbers = Counter(m.string[: m.end()] for m in best.values())
    found = {}
    for name, m in best.items():
        if people[m["id"]] == numbers[name[: m.end()]] == 1:
            others = " or ".join(way["id"] for way in readings[name] if way is not m)
            doubt = f"the id in {name} was read as {m['id']}, but could be {others}" * bool(others)
            late = "yes" if m["late"] else "no"
            found[name] = Name(name[m.end() :], person(m), m["id"], "", late, doubt)
    return found


def _canvas_readings(name: str) -> list[re.Match]:
    """Canvas takes spaces and punctuation out of a person's name, and keeps any other letter."""
    front = re.split(r"[\s.,()]", name)[0]
    starts = [0] * bool(re.match("(LATE_)?anon_", name))
    starts += [m.end() for m in re.finditer("_", front)]
    ways = [m for start in starts if (m := _CANVAS.match(name, start))]
    return [m for m in ways if m["late"] or m["id"].startswith("anon")][:1] or ways
