"""The import paths of releases 1.0 and 1.1, for programs that were written against them.

Only `_compat_hook` imports this package, when a flagwire module or name is not found. `paths` says
where each old module's names are now, and `importing` serves them from there. The other modules
hold released names that have no other use.

When you move or rename something that a release had, add a line to `paths`.
tests/compat/test_released_names.py fails until you do.
"""
