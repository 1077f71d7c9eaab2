"""The network, and the record of what came from where."""
