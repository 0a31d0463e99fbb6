"""The HTTP service: a thin shell over workflows, results and publish."""
