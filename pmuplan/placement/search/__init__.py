"""The program of a goal, and the rounds of solving and simulating that find its best answer."""
