import pytest

from tests.support.descriptions import captured
from tests.support.payloads import edited, read

CAPTURES = {
    "005": ["Starts switched off"],
    "018": ["Value: none → “blue”"],
    "022": ["Value: 10 → 0"],
    "062": [
        "Variant “wide”: 30% → 50%",
        "Variant “narrow”: 20% → 10%",
        "The other 40% get the flag's own value",
    ],
    "067": ["Removed a variant; Flagsmith does not say which"],
    "070": ["Flagsmith does not say what changed"],
    "072": ["For this segment: on", "Value: “green”"],
    "075": ["For this segment: on → off"],
    "076": [],
    "141": ["Variant “extra-wide”: 30% → 60%", "Variant “narrow”: 20% → 40%"],
}


@pytest.mark.parametrize("number", CAPTURES)
def test_a_capture(number):
    assert captured("flagsmith", number) == CAPTURES[number]


def test_weights_on_one_side_only_are_not_said_to_be_the_same():
    no_weights = {"data.previous_state.multivariate_feature_state_values": []}
    [event] = read("flagsmith", edited("flagsmith", "flag_updated_multivariate", no_weights))
    assert event.description == [
        "No difference shows in its switch or value; its targeting may have changed"
    ]
