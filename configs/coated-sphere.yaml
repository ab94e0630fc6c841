# A drug leaves a sphere through a tight coating

equation: D_t^gamma c = div(K grad c)
gamma: 0.8
parameters:
  core: 0.85
  K: where(r < core, 1, 0.01)
geometry: sphere
domain: {r: [0, 1]}
T: 10
initial: {c: r < core}
boundary: {r+: {value: 0}}
