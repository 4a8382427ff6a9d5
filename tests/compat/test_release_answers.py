"""On data in formats 1 and 2, the released names for state give what release 1.1 gave."""

import json
from pathlib import Path

import pytest

from tests.compat.questions import ON_A_STACK, PURE, plain

ANSWERS = json.loads(Path(__file__).with_name("release-1.1.json").read_bytes())


@pytest.mark.parametrize("question", PURE)
def test_pure_code(question):
    assert plain(PURE[question]()) == ANSWERS[question]


@pytest.mark.parametrize("question", ON_A_STACK)
def test_code_that_uses_the_table(question, cloud):
    assert plain(ON_A_STACK[question](cloud)) == ANSWERS[question]


def test_every_answer_is_asked_for():
    assert ANSWERS.keys() == PURE.keys() | ON_A_STACK.keys()
