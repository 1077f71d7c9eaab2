"""Downloads, readers and gaps. Every route ends in one expectations table."""
