"""The paper's general class of models. Knows no particular model, file or survey."""
