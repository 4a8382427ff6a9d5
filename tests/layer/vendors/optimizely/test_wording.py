from tests.support.payloads import raw, read


def test_a_rollout_is_in_percent():
    [event] = read("optimizely", raw("optimizely", "targeting-change"))
    assert event.description == ["Rule “early-access” · Rollout: 10% → 50%"]
