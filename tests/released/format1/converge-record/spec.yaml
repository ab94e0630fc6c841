# A spec resolved by fracdiff 0.1.0 (record format 1)
name: example2
gamma: 1.5
T: 1
kappa1: 1
kappa2: 1
domain:
  x: [0, 3.141592653589793]
  y: [0, 3.141592653589793]
psi: 0
phi: 0
g: cos(x) * cos(y) * (Gamma(gamma+4)/6 * t^3 + 3 t^(gamma+3))
exact: cos(x) * cos(y) * t^(gamma+3)
boundary: neumann
scheme: wsgd
grid: {M: 50, N: 50}
converge:
  tau:
    M: [50]
    N: [5, 10, 20, 40, 80]
  h:
    M: [4, 8]
    N: [10]
