"""A plan carried out inside a kernel, for several parameter vectors at once."""
