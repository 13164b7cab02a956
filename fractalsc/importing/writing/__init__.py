"""A draft as text: expressions, sources, questions and the YAML."""
