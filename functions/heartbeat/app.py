from flagwire.runtime.cold_start import paused_gc

with paused_gc():
    from flagwire.webhook.heartbeat import make_handler

handler = make_handler()
