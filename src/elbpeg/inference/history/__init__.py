"""The multiplier round by round: `rounds` fits one, and `api` a range of them."""
