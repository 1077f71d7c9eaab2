"""The MATLAB in a Dynare file, followed as far as plain arithmetic goes, and never run."""
