"""The first stage, which shrinks a cover and splits it without changing its best score."""
