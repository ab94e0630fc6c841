# Allen-Cahn: two phases separate and coarsen (2D)

equation: D_t^gamma u = width^2 laplace(u) + u - u^3
gamma: 0.7
parameters: {width: 0.1}
domain: {x: [0, pi], y: [0, pi]}
T: 20
initial: {u: 0.3 cos(3x) cos(2y) + 0.2 cos(x) cos(3y) + 0.05}
tol: 1e-3
