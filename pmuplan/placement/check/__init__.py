"""What is checked before and after a search. None of it uses a row or a solver."""
