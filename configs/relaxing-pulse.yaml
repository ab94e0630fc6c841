# A Gaussian pulse at rest spreads between insulated ends
#
# Try --set gamma=1.1,1.5,1.9: from nearly diffusion to nearly two travelling waves.

gamma: 1.7
domain: [-2, 2]
T: 1
parameters: {width: 0.2}

psi: exp(-(x/width)^2)

grid: {M: 200, N: 400}
