"""A description and a spooled delivery's server, as pinned in tests/formats/v3-description."""

from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Selection
from tests.support.formats import restore


def test_a_stored_description_is_read(cloud):
    [event] = queries.events(restore(cloud, "v3-description").stack, Selection())
    assert event.description == [
        "Strategy with conditions · Rollout: 10% → 50%",
        "Strategy with conditions · Added condition: email ends with @example.com (ignoring case)",
    ]


def test_a_spooled_delivery_keeps_its_servers_address(cloud):
    restore(cloud, "v3-description").recover()
    assert [event["url"] for event in cloud.published()] == [
        "https://flags.example.com/projects/storefront/features/checkout"
    ]
