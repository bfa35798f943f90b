"""DIgSILENT PowerFactory's DGS export, in its text form.

A cut between the last switches of a file without types cannot be seen.
"""
