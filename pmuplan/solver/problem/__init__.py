"""What is solved: a cover, its integer program, and its objective."""
