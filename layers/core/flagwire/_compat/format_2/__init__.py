"""Release 1.1's names for flags' state. They take and give facts as format 2 spelled them.

Adapters and aliases, where the present code has the same answer:

- `facts` converts to and from a `Record`. Its other helpers only take a fact's text apart.
- `flag_rows`, `places`, and `statements` except for `is_late`.
- `states`, whose `StateStore` writes through `RecordStore`. There is one writer, so it stores the
  present format, and `apply` and `settle` judge by the present rules.
- The constants, `unreported.identity` and `reconciler.is_many`.
- `flagwire_cli._compat.queries` and `periods`.

Kept copies, where release 1.1's rules have no counterpart. None of them writes to the table:

- `verdict`, `doubtful`, `repeats`, `unreported` and `statements.is_late` judge by known state
  alone. The present rules also ask what followers were told, and go by the vendor's clock.
- `comparison` and `reconciler` do so too, give their events other ids, and take a flag for deleted
  even if the token has never listed it.
"""
