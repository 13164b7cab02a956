"""Writing the source of each standard table, with a question for each guess."""
