name: every key
gamma: 1.4
T: 1/2
kappa1: 0.7
kappa2: 2 w
parameters: {w: 0.25, k: 2 pi}
domain: {x: [0, 1], y: [-1, 1], z: [0, 2]}
scheme: bdf3
psi: cos(k y) x z
phi: x (z < 1)
g: exp(-(x - t)^2) + sqrt(t) z + (0.1 < t < 0.2)
exact: none
boundary:
  x-: {value: sin(t) z}
  x+: {derivative: t}
  y: periodic
  z-: dirichlet
  z+: {robin: 2, value: 1}
grid: {h: [1/6, 1/4, 1/2], tau: 1/40}
converge:
  tau: {M: 4, N: [4, 8]}
  h: {M: [4, 8], N: 4}
  both: {h: [1/4, 1/8], tau: [1/8, 1/16]}
