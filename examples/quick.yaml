# The whole chain and every figure on two states, in about two minutes.
replicates: 3

simulation:
  states: [OR, ID]

figures:
  dpi: 150
