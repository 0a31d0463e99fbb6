"""The steps of an assessment. Each reads its inputs and adds to the run."""
