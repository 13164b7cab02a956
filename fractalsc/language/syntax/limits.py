"""Limits on input, set well above real use. The language reference states them."""

FILE_BYTES = 20_000_000
YAML_VALUES = 2_000_000
"""With every alias written out."""
YAML_DEPTH = 220
"""Room for parts written in place to the full depth."""
INCLUDE_DEPTH = 64
EXPRESSION_LENGTH = 1_000
TEXT_LENGTH = 1_000
"""Of a name, or of the text that an expression gives."""
MAGNITUDE = 1e18
"""Of any number on the way through an expression."""
PARAM_VALUES = 200_000
"""In one param that is a list or a mapping."""
DEPTH = 64
ELEMENTS = 1_000_000
"""Parts, elements, vehicles, stocked items and entries together."""
STOCKS, LINES = 5_000_000, 50_000_000
"""Rows of the standard tables of stock and of demand. They do not count as elements."""
CONNECTIONS = 2_000_000
"""Pairs of stocks that links join, beside one for each stock."""
ARRIVALS = 10_000_000_000
"""Expected of one stream of customers, or one policy's reviews, in a run."""
RESAMPLED = 20_000_000
"""Order lines that are drawn from histories for one run."""
BATCHES_AT_ONCE = 10_000_000
DISRUPTIONS = 1_000_000
"""Expected of one entry in a run."""
PLANS = 100_000
"""Of one `planning` in a run, and the steps of one period."""
PLAN_CELLS = 2_000_000
"""The stocks of one plan times the periods that it looks ahead."""
STOPS = 2_000
"""The buyers of one supplier for which rounds are solved."""
PROJECTED_STEPS = 100
"""Links and recipes from a stock with that policy to the market."""
