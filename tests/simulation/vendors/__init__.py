"""Vendors whose true state is known. Each has only quirks that its captures or sources show."""

from tests.simulation.vendors.flagsmith import Flagsmith
from tests.simulation.vendors.generic import Generic
from tests.simulation.vendors.gofeatureflag import GoFeatureFlag
from tests.simulation.vendors.growthbook import GrowthBook
from tests.simulation.vendors.launchdarkly import LaunchDarkly
from tests.simulation.vendors.unleash import Unleash

VENDORS = {
    each.name: each
    for each in (LaunchDarkly, Unleash, Flagsmith, GrowthBook, GoFeatureFlag, Generic)
}
