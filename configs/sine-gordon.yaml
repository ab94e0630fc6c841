# A sine-Gordon breather, damped by an order below 2

equation: D_t^gamma u = u_xx - sin(u)
gamma: 1.9
domain: [-15, 15]
T: 20
initial: {u: 0, u_t: 3 sech(0.75 x)}
