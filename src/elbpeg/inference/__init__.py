"""How sure are we? The bootstrap, profiles, confidence sets and their coverage."""
