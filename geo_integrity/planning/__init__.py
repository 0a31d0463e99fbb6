"""Criteria, scenarios and the repair programme."""
