"""Rating defects, matching runs, growth and the next run."""
