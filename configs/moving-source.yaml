# A hot spot circles over an insulated plate (2D)

gamma: 1.3
kappa1: 0.02
kappa2: 0.5
domain: {x: [0, 1], y: [0, 1]}
T: 2
parameters: {radius: 0.25, width: 0.08, speed: pi}

g: 10 exp(-((x - 0.5 - radius*cos(speed t))^2 + (y - 0.5 - radius*sin(speed t))^2) / width^2)

grid: {M: 64, N: 200}
