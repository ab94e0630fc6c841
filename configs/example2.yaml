# Vong and Wang's Example 2: 2D, by ADI (Tables 3 and 4)

gamma: 1.5
kappa1: 1
kappa2: 1
domain: {x: [0, pi], y: [0, pi]}
T: 1

g: cos(x) * cos(y) * (Gamma(gamma+4)/6 * t^3 + 3 t^(gamma+3))
exact: cos(x) * cos(y) * t^(gamma+3)   # remove this line if you change the problem

grid: {M: 50, N: 50}
converge:
  tau: {M: 50, N: [5, 10, 20, 40, 80]}
  h: {M: [2, 4, 8, 16, 32], N: 20000}
