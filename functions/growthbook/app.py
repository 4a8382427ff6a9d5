from flagwire.runtime.cold_start import paused_gc

with paused_gc():
    from flagwire.vendors.growthbook.webhook import VENDOR
    from flagwire.webhook.handler import handler_for

handler = handler_for(VENDOR)
