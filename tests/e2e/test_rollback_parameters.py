"""Release 1.1's own functions still read the parameters that this release writes."""

from flagwire_cli.local import queues
from tests.support.formats import restore
from tests.support.payloads import toggle


def test_a_connection_with_a_server_and_a_destination_with_a_service(cloud, release):
    queues.create(cloud.aws)
    with release.deployed(restore(cloud, "v3-messages")):
        assert cloud.post("unleash", toggle(1, True), "linked").code == 200
        [row] = cloud.invoke("forward", {"flagwire": "list"})["destinations"]
    assert (row["kind"], row["filters"]["environments"]) == ("datadog", ["production"])
