"""What did the user write? Model files in, equations out. Parses, and never runs a file's text."""
