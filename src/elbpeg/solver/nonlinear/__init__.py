"""A model's own equations under perfect foresight, solved for all quarters at once.

`stacked` lays the equations out, `newton` solves them for given quarters at the bound, `spells`
tries such quarters, `choice` picks among them, and `system` is behind the solvers' interface.
docs/explanation/nonlinear.md gives the method.
"""
