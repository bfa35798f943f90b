"""The second stage, which finds lower bounds from the linear relaxation."""
