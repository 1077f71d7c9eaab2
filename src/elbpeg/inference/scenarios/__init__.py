"""What a policy package does across the draws of a posterior."""
