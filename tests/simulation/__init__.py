"""The real handlers, in one process and on a moved clock, against vendors whose truth is known.

    python -m tests.simulation                                   # what `make simulate` runs
    python -m tests.simulation --vendor unleash --seeds 200 --stories 2
    python -m tests.simulation --vendor unleash --seed 91        # one history, whole and shrunk

To read it, follow one seed:

| Module | Job |
|---|---|
| `history`, `generate` | A history as plain data, and how a seed picks one |
| `world` | Plays it, with `scheduler`, `threads`, `lambdas`, `network` and `ticks` |
| `vendors/`, `truth` | What is done at the vendor, what it sends, and what is really so |
| `aws/` | The table, the bucket, SSM and the bus, in memory |
| `product` | The only module that knows the product's insides |
| `record`, `checker/` | What a run leaves, and the rules and excuses that judge it |
| `shrink`, `story`, `report` | What a person reads |
| `forwarding/` | From the bus onwards: its own histories, on the same scheduler and AWS |

A *line* is one flag in one environment, and a *span* a stretch of time in which it had one state.
A *sighting* is an input that showed a span. *News* is a switch that is published and not `late`.

docs/architecture.md says what it leaves out.
"""
