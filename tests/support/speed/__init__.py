"""Shortcuts that make the tests quicker and change no answer. Each explains itself.

None changes flagwire's own logic. tests/project/test_shortcuts.py checks the riskiest.
"""
