"""Small models of how notaries agree, explored in full: `python -m tests.model`."""
