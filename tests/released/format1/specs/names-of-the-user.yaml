# Words that equations use are ordinary parameters here.
gamma: 0.6
T: 1
domain: [0, 1]
parameters:
  {u: 2, r: 3, D: 0.5, div: 0.25, tol: 4, dirac: 5, grad: 6, laplace: 7, integral: 8, u_x: 9,
   D_t: 1.5, g: 9.81, equation: 2, initial: 3, space: 4, grading: 5, times: 6, sinc: 7, where: 2}
kappa1: D
psi: u cos(pi x) + dirac(x - 0.3) + div(r x) + grad(x) + laplace(x) + sinc(x) + where(x)
g: tol u_x t + integral(x) + D_t^2 u + g + equation initial space grading times
grid: {M: 12, N: 10}
