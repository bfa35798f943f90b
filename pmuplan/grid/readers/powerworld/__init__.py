"""PowerWorld cases, as auxiliary files.

A bus goes by its number, by `Name_kV` or by a label. A section whose `create_if_not_found` is `NO`
only updates what is there. A cut just before the DC lines cannot be seen.
"""
