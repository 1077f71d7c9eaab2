"""What a policy package does at given parameters. The paper has no such experiment."""
