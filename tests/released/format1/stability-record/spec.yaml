# A spec resolved by fracdiff 0.1.0 (record format 1)
name: example1
gamma: 1.5
T: 1
kappa1: 1
kappa2: 1
domain:
  x: [0, 1]
psi: 0
phi: 0
g: Gamma(gamma+3)/2 * t^2 * exp(x) * x^2 * (1-x)^2 - exp(x) * t^(gamma+2) * (2 - 8x + 8x^3)
exact: exp(x) * x^2 * (1-x)^2 * t^(gamma+2)
boundary: neumann
scheme: wsgd
grid: {M: 100, N: 100}
converge:
  tau:
    M: [50]
    N: [5, 10, 20, 40, 80]
  h:
    M: [2, 4, 8, 16, 32]
    N: [2000]
