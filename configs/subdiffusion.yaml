# A sine mode relaxes, at fourth order in time at T
#
# The solution is like t^gamma at first, so its rates are measured at T.

gamma: 0.5
domain: [0, 1]
T: 1
boundary: dirichlet
scheme: bdf4

psi: sin(pi x)
exact: sin(pi x) * mittag_leffler(gamma, 1, -pi^2 * t^gamma)

grid: {M: 100, N: 100}
converge:
  at: final
  tau: {M: 512, N: [40, 80, 160, 320]}
  h: {M: [4, 8, 16, 32], N: 400}
