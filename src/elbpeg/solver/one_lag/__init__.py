"""The paper's class of models, with one lagged variable, and its fast recursion."""
