"""The tabs Questions and Experiments, whose work takes a while and leaves a folder."""
