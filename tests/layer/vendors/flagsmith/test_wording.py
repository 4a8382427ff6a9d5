import pytest

from tests.support.descriptions import captured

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
