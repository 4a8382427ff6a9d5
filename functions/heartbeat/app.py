from flagwire.cold_start import paused_gc

with paused_gc():
    from flagwire.heartbeat import make_handler

handler = make_handler()
