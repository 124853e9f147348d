"""Lower bounds for solves that end without a proof."""
