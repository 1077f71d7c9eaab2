"""What each stage computes and stores. The workflow's scripts call these."""
