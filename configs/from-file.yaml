# The initial profile comes from a CSV file

gamma: 1.4
kappa1: 0.05
domain: [0, 2]
T: 1

psi: {file: profile.csv}   # columns x,psi; the path is relative to this spec

grid: {M: 160, N: 200}
