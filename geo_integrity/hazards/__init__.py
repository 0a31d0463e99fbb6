"""Hazard factors, failure rate, cracking, crossings and service life."""
