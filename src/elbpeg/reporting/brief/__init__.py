"""One page on a package: what was assumed, what happens, and how sure we are."""
