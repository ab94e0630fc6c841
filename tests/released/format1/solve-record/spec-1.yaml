# A spec resolved by fracdiff 0.1.0 (record format 1)
name: from-file
gamma: 1.2
T: 1
kappa1: 0.05
kappa2: 0
domain:
  x: [0, 2]
psi: {file: psi.csv}
phi: 0
g: 0
boundary: neumann
scheme: wsgd
grid: {M: 8, N: 6}
