"""The replication archive: what goes in, and how a rebuild is checked against it."""
