"""The project file: its model, defaults and validation."""
