# All else keeps its value in the model file.
xi: -3
