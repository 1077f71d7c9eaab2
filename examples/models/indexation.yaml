# Parameters for the model 'indexation'. Those left out keep the model file's values.
gamma: 0.3
kappa: 0.01
xi: -3.2
a: 0.5
