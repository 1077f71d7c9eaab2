"""What do forecasters expect? Every route ends in one expectations table."""
