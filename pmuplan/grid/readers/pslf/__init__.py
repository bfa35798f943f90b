"""PSLF cases, as EPC files.

A file must close with `end`. A bus is out of service if its type is 4 or -4, or if its `st` is set
and no circuit reaches it. docs/grid-files.md lists the readings that are unverified.
"""
