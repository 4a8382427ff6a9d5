"""A few seconds' worth of what `make simulate` runs."""

import pytest

from tests.simulation import checker, world
from tests.simulation.generate import history_of
from tests.simulation.story import story
from tests.simulation.vendors import VENDORS


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_first_seeds_break_no_rule(vendor):
    for seed in range(8):
        record = world.play(history_of(seed, vendor))
        assert not checker.failures(record), f"--vendor {vendor} --seed {seed}\n{story(record)}"


@pytest.mark.parametrize(
    ("vendor", "seed"),
    [
        pytest.param("launchdarkly", 2676, id="an environment made again by a slow clock"),
        pytest.param("launchdarkly", 6588, id="a switch that is dated after its environment's end"),
        pytest.param("launchdarkly", 9870, id="an environment made again, its deletion lost"),
        pytest.param("launchdarkly", 4830, id="a delayed webhook between two clocks' facts"),
        pytest.param("flagsmith", 5342, id="a project's first flag, made and switched unheard"),
        pytest.param("gofeatureflag", 7042, id="a switch soon after a comparison was told"),
        pytest.param("unleash", 6985, id="a log entry as late as the vendor's clock is ahead"),
        pytest.param("flagsmith", 3218, id="a delayed creation"),
        pytest.param("flagsmith", 3374, id="a schedule that starts from the present state"),
        pytest.param("flagsmith", 5162, id="a schedule that is older than a gap"),
        pytest.param("flagsmith", 8186, id="a deletion and a creation that were both spooled"),
        pytest.param("gofeatureflag", 8974, id="a replica's repeat that was spooled"),
        pytest.param("gofeatureflag", 11050, id="a report of a switch that an announcement showed"),
        pytest.param("generic", 10589, id="a deletion again, while the creation is being handled"),
        pytest.param("generic", 11141, id="a copy that is judged after the switch back was seen"),
        pytest.param("unleash", 8899, id="a write that succeeded and was retried"),
        pytest.param("flagsmith", 104606, id="a switch that a comparison of the value had shown"),
        pytest.param("flagsmith", 100664, id="a short schedule after a comparison"),
        pytest.param("flagsmith", 104420, id="an environment's end, behind a fast clock's switch"),
        pytest.param("launchdarkly", 100962, id="an environment missed by sync before its log"),
        pytest.param("growthbook", 101601, id="an archived flag's environment, unlisted a while"),
        pytest.param("unleash", 100267, id="an archived flag's environment, taken out and back"),
    ],
)
def test_rare_histories_break_no_rule(vendor, seed):
    record = world.play(history_of(seed, vendor))
    assert not checker.failures(record), story(record)
