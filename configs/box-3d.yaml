# A 3D box with a different kind of side on each axis

gamma: 0.8
kappa2: 1
domain: {x: [0, 1], y: [0, 1], z: [0, 2]}
T: 1
scheme: bdf3

exact: exp(x - y) * (2 + sin(pi z)) * (1 + t^3)
g: auto
boundary:
  x: {value: auto}
  y-: {derivative: auto}
  y+: {robin: 1, value: auto}
  z: periodic

grid: {M: 16x16x32, N: 100}
converge:
  h: {M: [4x4x8, 8x8x16, 16x16x32], N: 400}
