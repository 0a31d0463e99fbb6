"""Stand-alone formulas: strength, repair, testing and deflagration."""
