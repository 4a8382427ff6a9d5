from tests.support.payloads import raw, read


def test_targeting_is_told_in_the_vendors_own_words():
    [event] = read("configcat", raw("configcat", "targeting-change"))
    assert event.description == ["Rollout percentage items changed:", "+ 35% true", "+ 65% false"]
