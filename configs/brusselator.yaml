# The Brusselator with two orders (no domain)
#
# Guglielmi and Hairer (arXiv:2506.04188) give x(220) = 1.0097684171, y(220) = 2.1581264031.

equation:
  - D_t^1.3 x = 1 - 4x + x^2 y
  - D_t^0.8 y = 3x - x^2 y
T: 220
initial: {x: 1.2, x_t: 1, y: 2.8}
