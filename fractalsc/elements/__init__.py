"""The five element agents, and the OMA that organises them."""
