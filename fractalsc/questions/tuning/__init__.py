"""Setting a chain's levels: `stocks` says which, `placement` where, `curves` how high, and `search` leads."""
