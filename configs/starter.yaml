# A pulse spreads and decays: a spec to edit

equation: D_t^gamma u = K u_xx - decay u   # as on paper; try adding + u (1 - u) or - 0.5 u_x
gamma: 0.7                                 # the order in time, 0 < gamma <= 2
parameters: {K: 0.1, decay: 0.5}

domain: [0, 2]     # or {x: [0, 2], y: [0, 1]}
T: 1               # the final time
initial: {u: exp(-30 (x - 1)^2)}
boundary: neumann  # or dirichlet, or side by side: {x-: {value: 1}, x+: {flux: -u}}
