# A solute pulse is held back in stagnant pores

equation: c_t + capacity D_t^gamma c = dispersion c_xx - speed c_x
gamma: 0.6
parameters: {capacity: 0.5, dispersion: 0.02, speed: 1}
domain: [0, 2]
T: 2
boundary:
  x-: {value: sin(2 pi t)^2 (t < 0.5)}
  x+: {derivative: 0}
