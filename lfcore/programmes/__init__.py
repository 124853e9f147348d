"""The paper's integer programmes, in PuLP."""
