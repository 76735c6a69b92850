"""Finding each row's student in a gradebook. Where there is any doubt there is no match."""

import functools
import re
import unicodedata
from collections import Counter

from jhj_course.gradebooks import Person
from jhj_course.marksheet import Row, same_id


def match(rows: list[Row], people: list[Person]) -> tuple[dict[int, list[Person]], dict[int, str]]:
    """By the index of each row: the people who get its mark, or else why there are none."""
    found, unmatched = {}, {}
    for row in rows:
        try:
            found[row.index] = _people(row, people)
        except ValueError as error:
            unmatched[row.index] = str(error)
    claims = Counter(person.index for each in found.values() for person in each)
    for index, each in list(found.items()):
        if shared := [person for person in each if claims[person.index] > 1]:
            unmatched[index] = f"another row belongs to {shared[0]} too"
            del found[index]
    return found, unmatched


def _people(row: Row, people: list[Person]) -> list[Person]:
    """If the row has an id and a name, both must agree. A group's mark goes to all in it."""
    # A system writes a student's name. A student who names a file may use a login instead.
    own_name = row.person == row.student
    named = [person for person in people if _is_called(person, row.person, own_name)]
    with_id = _with_id(people, row.student_id)
    # An id from a file's name means nothing in an export that lacks the download's ids.
    foreign = bool(row.person) and row.bears(row.student_id) and not any(p.key for p in people)
    if not row.student_id or foreign:
        found = named
    else:
        # Canvas may keep no letter of a name, and Blackboard's files bear none.
        found = [person for person in with_id if person in named or not _words(row.person)]
    group = [p for p in people if p.group and _words(p.group) == _words(row.person)]
    if group and not (found and (row.student_id or own_name)):
        return group
    if len(found) == 1:
        return found
    if found:
        raise ValueError(f"it fits {' and '.join(map(str, found))}; type the right student_id")
    if with_id and not foreign:
        raise ValueError(f"its id is that of {with_id[0]}; if it is theirs, type that name instead")
    if named:
        raise ValueError(f"it has the name of {named[0]}, but the id {row.student_id}")
    raise ValueError("nobody in the gradebook has this id or name")


def _with_id(people: list[Person], id: str) -> list[Person]:
    ids = lambda person: [person.key, *person.aliases]
    exact = [person for person in people if id and id in ids(person)]
    return exact or [person for person in people if any(same_id(id, k) for k in ids(person))]


def _is_called(person: Person, name: str, by_alias: bool) -> bool:
    aliases = {form for alias in person.aliases for form in (alias, alias.partition("@")[0])}
    known = by_alias and any(same_id(name, alias) for alias in aliases)
    return known or any(same_name(full, name) for full in person.names)


def same_name(full: str, name: str) -> bool:
    """Equal but for case, accents, punctuation and the order of the words, which may run together.

    >>> [same_name("Roé, Ann Lee", name) for name in ["roeannlee", "Ann_Lee_Roe", "Ann Roe"]]
    [True, True, False]
    """
    words, given = _words(full), _words(name)
    turns = ("".join(words[k:] + words[:k]) for k in range(len(words)))
    return bool(given) and (sorted(words) == sorted(given) or "".join(given) in turns)


@functools.lru_cache(maxsize=8192)
def _words(name: str) -> tuple[str, ...]:
    """Only the accents of Latin, Greek and Cyrillic go: other scripts write vowels as marks."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in letters)
    return tuple("".join(kept).split())
