"""MATPOWER cases, as code or as MAT-files.

A statement that could reach a table that we read is an error, unless it is known to be harmless. A
function that is called for its value is taken to leave its caller's variables alone, as every
function does that uses neither `assignin` nor `evalin`.
"""
