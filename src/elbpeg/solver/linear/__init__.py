"""The peg in any linear model F z[t+1] + G z[t] + H z[t-1] = 0.

A wedge w puts the rate at the bound: r = shadow + w. It is a variable of the model, with
w[t] = p w[t-1] + a[t], where p is 0 under the Taylor exit and p_s under the peg. The innovations a
are known on impact, and are zero outside the spell. So the model is solved once, off the bound, and
that solution serves every spell.
"""
