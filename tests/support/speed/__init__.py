"""Shortcuts that make the tests quicker and change no answer. Each explains itself.

None touches flagwire's own logic. They reach inside botocore and moto, so look here first if
upgrading either breaks the tests.
"""
