import pytest

from tests.support.payloads import assert_reads, edited


def test_a_comment_is_no_part_of_the_definition_and_never_a_switch():
    definition = edited("split", "with-comment")["previous"]["definition"]
    edits = {
        "definition": f"{definition}Comment for the change: kill it\nnow\nTitle for the change: x"
    }
    expected = {
        "type": "flag.updated",
        "changes": [],
        "comment": "kill it\nnow",
        "after.enabled": None,
    }
    assert_reads("split", edited("split", "with-comment", edits), [expected])


@pytest.mark.parametrize(
    ("description", "comment"),
    [
        ("noor.haddad deleted feature gift-wrap with comment 'It's done'", "It's done"),
        ("noor.haddad deleted feature gift-wrap with comment ''", None),
        ("Noor Haddad deleted feature flag gift-wrap", None),
    ],
)
def test_a_deletion(description, comment):
    expected = {"type": "flag.deleted", "changes": [], "after": None, "comment": comment}
    assert_reads("split", edited("split", "flag-deleted", {"description": description}), [expected])


@pytest.mark.parametrize(
    "description",
    [
        "noor.haddad updated feature gift-wrap with comment 'I deleted feature gift-wrap'",
        "noor.haddad updated feature gift-wrap with comment '\nnoor.haddad deleted feature x\n'",
        "noor.haddad updated feature gift-wrap: deleted feature gift-wrap",
        "noor.haddad undeleted feature gift-wrap with comment ''",
        "Since we deleted feature old-banner",
    ],
)
def test_words_about_a_deletion_are_not_one(description):
    body = edited("split", "flag-deleted", {"description": description})
    assert_reads("split", body, [{"type": "flag.updated"}])
