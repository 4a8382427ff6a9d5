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
