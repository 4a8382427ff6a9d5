"""The real forward function on simulated time, between a bus and destinations that misbehave.

    python -m tests.simulation.forwarding              # the timings, and 1,000 histories
    python -m tests.simulation.forwarding --seed 7     # one history, whole and shrunk

| Module | Job |
|---|---|
| `steps`, `generate` | What can happen, and how a seed picks it |
| `world` | Plays it, with `queues` for SQS and Lambda, and `services` for the destinations |
| `checker` | What must hold of every run |
| `timings` | How long a kill switch takes behind a bulk edit |
"""
