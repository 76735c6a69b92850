"""What was written for the second release, or stored by it, still works."""

import importlib
import io
import json
import lzma
import pickle
from pathlib import Path

import pytest
import second_program as program
from numpy.testing import assert_allclose

HERE = Path(__file__).parent
SIGNATURES = json.loads((HERE / "second_signatures.json").read_text())


def stored():
    return pickle.loads(lzma.open(HERE / "second.pickle.xz").read())


def stored_again():
    return pickle.loads(pickle.dumps(stored()[0]))


@pytest.mark.parametrize("objects", [program.objects, lambda: stored()[0], stored_again])
def test_the_answers_are_those_of_the_release(objects):
    made, expected = objects(), stored()[1]
    for name, got in program.answers(made).items():
        assert_allclose(got, expected[name], rtol=1e-8, atol=1e-8, err_msg=name)
    assert all(repr(each) for each in made.values())


def test_the_pickle_holds_every_public_class():
    seen = set()

    class Walker(pickle.Pickler):
        def persistent_id(self, part):
            seen.add(type(part).__name__)

    Walker(io.BytesIO()).dump(stored()[0])
    names = [path.rpartition(".") for path, described in SIGNATURES.items() if described]
    classes = {name for owner, _, name in names if owner.islower() and name[0].isupper()}
    assert len(classes) == 23 and classes <= seen


def test_every_call_that_the_release_accepted_is_still_accepted():
    today = program.signatures()
    assert set(SIGNATURES) <= set(today)
    for path, described in SIGNATURES.items():
        if described:
            then, now = described[1], today[path][1]
            assert now[: len(then)] == then, path
            assert all(default is not None for *_, default in now[len(then) :]), path


def test_every_name_is_still_found_in_the_module_that_defined_it():
    for path, described in SIGNATURES.items():
        owner, _, name = path.rpartition(".")
        if described and owner.islower():
            found = getattr(importlib.import_module(described[0]), name)
            assert found is getattr(importlib.import_module(owner), name), path
