"""Adding the ledgers up for each scope, to the same result in any order."""
