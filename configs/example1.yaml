# Vong and Wang's Example 1: 1D (Tables 1 and 2)
#
#   D_t^gamma u = kappa1 * Laplace(u) - kappa2 * u + g,   u(0) = psi,   u_t(0) = phi

gamma: 1.5            # order of the Caputo derivative, 0 < gamma <= 2
kappa1: 1             # diffusion, > 0
kappa2: 1             # decay, >= 0
domain: {x: [0, 1]}   # add y, and z, for a rectangle or a box
T: 1                  # final time
boundary: neumann     # zero flux; or dirichlet, periodic, or side by side: {x-: {value: sin(t)}}

psi: 0                # a formula in x, or {file: data.csv}
phi: 0
g: Gamma(gamma+3)/2 * t^2 * exp(x) * x^2 * (1-x)^2 - exp(x) * t^(gamma+2) * (2 - 8x + 8x^3)
exact: exp(x) * x^2 * (1-x)^2 * t^(gamma+2)   # optional; with it, `g: auto` derives g

grid: {M: 100, N: 100}   # intervals in space, steps in time
converge:                # the grids of `fracdiff converge --vary tau` and `--vary h`
  tau: {M: 50, N: [5, 10, 20, 40, 80]}
  h: {M: [2, 4, 8, 16, 32], N: 2000}
