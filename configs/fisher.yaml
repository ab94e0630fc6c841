# A Fisher front invades an empty habitat, slowed by memory

equation: D_t^gamma u = 0.1 u_xx + 6 u (1 - u)
gamma: 0.7
domain: [0, 4]
T: 1
initial: {u: exp(-8 x^2)}
