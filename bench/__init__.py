"""Long measurements. Run them from the top of a checkout."""
