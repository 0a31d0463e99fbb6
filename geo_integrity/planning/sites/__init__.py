"""The programme by sites: excavations, short stretches and surveys, beside works on whole sections."""
