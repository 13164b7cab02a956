"""Users' text files and tables, read as people save them. Whatever has two readings is refused, never guessed."""
