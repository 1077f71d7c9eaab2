# The other parameters keep their values in medium.mod.
e_xi: -3
