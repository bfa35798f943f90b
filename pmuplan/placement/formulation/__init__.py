"""The variables, the rows and the objective of the 0/1 program."""
