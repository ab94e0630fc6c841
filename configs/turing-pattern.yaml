# Two species break up into a Turing pattern

equation:
  - D_t^gamma u = u_xx + rate (a - u + u^2 v)
  - D_t^gamma v = 20 v_xx + rate (b - u^2 v)
gamma: 0.9
parameters: {a: 0.1, b: 0.9, rate: 1}
domain: [0, 50]
T: 60
initial: {u: a + b + 0.1 exp(-x^2/4), v: b/(a + b)^2}
