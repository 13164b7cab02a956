"""From the exports of a company to the draft of a pattern that reads them."""
