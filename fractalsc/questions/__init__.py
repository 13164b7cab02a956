"""Questions that take many runs to answer: the best params, and the best stock levels."""
