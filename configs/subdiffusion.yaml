# Subdiffusion: a sine mode relaxes between ends held at 0, at fourth order in time
#
# The solution is like t^gamma at first, so measure with: converge --at final

gamma: 0.5
domain: [0, 1]
T: 1
boundary: dirichlet
scheme: bdf4

psi: sin(pi x)
exact: sin(pi x) * mittag_leffler(gamma, 1, -pi^2 * t^gamma)

grid: {M: 100, N: 100}
converge:
  tau: {M: 512, N: [40, 80, 160, 320]}
  h: {M: [4, 8, 16, 32], N: 400}
