"""One item in one storage: who waits for it, and the options that bear on that."""
