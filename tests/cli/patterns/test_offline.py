"""What a local stack refuses and matches. Model-written, from AWS's published rules."""

from unittest.mock import sentinel

import pytest

from flagwire_cli.patterns import grammar, offline

ABSENT = sentinel.absent


@pytest.mark.parametrize(
    "operation",
    [
        *({"anything-but": each} for each in (None, True, [], ["a", None], ["a", 1], [["a"]])),
        {"anything-but": [{"prefix": "a"}]},
        {"anything-but": {}},
        {"anything-but": {"exists": True}},
        {"anything-but": {"prefix": "a", "suffix": "b"}},
        {"anything-but": {"prefix": ""}},
        {"anything-but": {"prefix": {"equals-ignore-case": "a"}}},
        {"anything-but": {"suffix": ["a", 1]}},
        {"anything-but": {"wildcard": ["a", "b**"]}},
        *({"prefix": each} for each in (["a"], 1, None, {"wildcard": "a"})),
        {"suffix": {"equals-ignore-case": ["a"]}},
        {"equals-ignore-case": ["a"]},
        *({"exists": each} for each in ("true", 1, None)),
        *({"numeric": each} for each in (5, [], [">"], [">", "5"], [">", True], ["!=", 5])),
        *({"numeric": each} for each in (["<", 9, ">", 1], [">", 5, "<", 5], ["=", 1, "<", 2])),
        *({"wildcard": each} for each in (["a*"], "a**", "a\\b", "a\\", "*:*:*:*:*:*")),
        *({"cidr": each} for each in ("10.0.0.1", "10.0.0.0/33", "ten/8", ["10.0.0.0/8"])),
    ],
    ids=str,
)
def test_it_refuses_and_names_the_field(operation):
    pattern = {"detail": {"$or": [{"a": ["x"]}, {"b": {"c": ["x", operation]}}]}}
    grammar.check_shape(pattern)
    with pytest.raises(ValueError, match=rf"in detail\.b\.c, {next(iter(operation))} "):
        grammar.check_operators(pattern)


def test_it_refuses_more_than_a_thousand_combinations():
    def pattern(*sizes):
        return {str(n): {"$or": [{"a": [1]}] * size} for n, size in enumerate(sizes)}

    grammar.check_operators(pattern(10, 10, 10))
    with pytest.raises(ValueError, match="1,000 combinations"):
        grammar.check_operators(pattern(10, 10, 11))


@pytest.mark.parametrize(
    ("choice", "admitted", "refused"),
    [
        ("a", ["a", ["b", "a"], [["a"]]], ["A", None, [], {"a": "a"}, ABSENT]),
        (None, [None, [None]], ["", "null", False, [], ABSENT]),
        (True, [True], [1, "true"]),
        (0, [0, 0.0], [False, "0", None]),
        ({"exists": True}, [None, "", False, [0]], [[], [[]], {}, {"a": 1}, [{"a": 1}], ABSENT]),
        ({"exists": False}, [[], {}, {"a": 1}, ABSENT], [None, [0]]),
        ({"anything-but": "a"}, ["b", None, 1, ["a", "b"]], ["a", ["a"], [], {}, ABSENT]),
        ({"anything-but": [0, 1]}, [2, True, "1"], [0, 1.0]),
        ({"anything-but": {"prefix": ["a", "b"]}}, ["ca", None, 12], ["ax", "bx", ABSENT]),
        ({"anything-but": {"equals-ignore-case": "a"}}, ["b"], ["A"]),
        ({"anything-but": {"wildcard": "*-test"}}, ["test"], ["a-test"]),
        ({"prefix": ""}, ["", "a"], [None, 1]),
        ({"prefix": {"equals-ignore-case": "Pro"}}, ["pROD"], ["a-prod"]),
        ({"suffix": "-eu"}, ["a-eu"], ["a-EU"]),
        ({"numeric": [">", 0, "<=", 5]}, [0.5, 5], [0, 6, True, "1"]),
        ({"wildcard": "a*[?]"}, ["a[?]", "a\nb[?]"], ["a?", "a[x]"]),
        ({"wildcard": "\\**\\\\"}, ["*x\\"], ["xx\\"]),
        ({"cidr": "10.0.0.0/24"}, ["10.0.0.255"], ["10.0.1.0", "::1", "ten", 167772161]),
    ],
    ids=str,
)
def test_what_a_choice_admits(choice, admitted, refused):
    pattern = {"detail": {"field": [choice]}}
    grammar.check_shape(pattern)
    grammar.check_operators(pattern)

    def matches(value):
        return offline.matches(pattern, {"detail": {} if value is ABSENT else {"field": value}})

    assert [value for value in admitted if not matches(value)] == []
    assert [value for value in refused if matches(value)] == []


def test_it_looks_into_lists_of_objects_and_takes_a_dotted_name_as_a_path():
    event = {"detail": {"rules": [{"id": "a"}, {"id": "b"}], "late": False}}
    assert offline.matches({"detail": {"rules": {"id": ["b"]}}}, event)
    assert offline.matches({"detail.rules.id": ["a"], "detail": {"late": [False]}}, event)
    assert not offline.matches({"detail.rules.id": ["a"], "detail": {"late": [True]}}, event)
    assert offline.matches({"detail": {"$or": [{"late": [True]}, {"rules.id": ["a"]}]}}, event)
    assert not offline.matches({"detail": {"$or": [{"late": [True]}, {"rules": ["a"]}]}}, event)
