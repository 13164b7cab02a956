"""The doors for notebooks and scripts. The command line goes through them too."""
