from flagwire.cold_start import paused_gc

with paused_gc():
    from flagwire.vendors.optimizely import VENDOR
    from flagwire.webhook import handler_for

handler = handler_for(VENDOR)
