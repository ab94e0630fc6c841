# Burgers: a sine wave steepens into a viscous shock

equation: D_t^gamma u + u u_x = nu u_xx
gamma: 0.9
parameters: {nu: 0.01}
domain: [0, 2]
T: 1
initial: {u: sin(pi x)}
boundary: dirichlet
