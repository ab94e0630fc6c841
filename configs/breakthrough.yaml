# Fit a tracer's breakthrough curve (synthetic data)
#
# A pulse of tracer enters a column, where part of it is trapped and slowly let go.
# The data is synthetic: it was made with gamma = 0.6, beta = 0.8 and K = 0.02, plus noise.
# Run: fracdiff fit breakthrough --plot fit.png --log xy

equation: u_t + beta D_t^gamma u = K u_xx - v u_x
gamma: 0.8
parameters: {beta: 0.3, K: 0.05, v: 1}
domain: [0, 2]
T: 20
boundary: {x-: {value: heaviside(0.5 - t)}, x+: neumann}
observe: {outlet: u(1)}
times: logspace(0.5, 20, 9)
tol: 1e-4

fit:
  free: {gamma: [0.1, 1], beta: [0, inf], K: [0, inf]}
  data:
    outlet: {file: breakthrough.csv}
