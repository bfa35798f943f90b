"""A reader for each file format. `formats` picks one.

The text formats have readers of our own, because powerio 0.11 refuses many real files (RAW before
32, and 36), accepts some that are cut short, and takes breakers and line sections for circuits.
pypowsybl 1.16 is not used for DGS, because it refuses versions 6 and 7 and silently drops several
kinds of equipment.
"""
