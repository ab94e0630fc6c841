# One end is shaken, and the other loses heat (Robin)

gamma: 1.6
domain: [0, 3]
T: 4
parameters: {frequency: 3}

boundary:
  x-: {value: sin(frequency t)^2}
  x+: {robin: 2, value: 0}   # du/dn + 2u = 0

grid: {M: 120, N: 800}
