"""The grid, exact cover, the classifier, value and people."""
