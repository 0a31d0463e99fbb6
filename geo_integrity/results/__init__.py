"""The stored layers and model: write, open and query."""
