"""Rate times damage; individual and societal risk."""
