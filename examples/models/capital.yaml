# Parameters for the model 'capital'. Those left out keep the model file's values.
psi: 1
kappa: 0.02
xi: -2.2
g: 1
