"""What sync stored in tests/formats must keep opening."""

from tests.support.formats import restore


def test_sync_goes_on_from_its_stored_token_progress_and_import(synced_at):
    synced = synced_at("growthbook")
    synced.account.edit("banner", value="x" * 600)
    synced.account.switch("checkout")
    restore(synced.cloud, "v2-sync", synced.account.url)
    assert synced.state()["banner", "production"][2] == "x" * 600
    # One read has seen the difference already, so the next one publishes it.
    synced.run()
    assert synced.told() == [("flag.disabled", "checkout", "production", "comparison")]
