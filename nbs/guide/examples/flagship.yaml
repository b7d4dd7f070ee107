# The paper's correlator run, in the fast scheme. For the paper's own scheme, set sbp2.
scheme: high_order
vacuum: flat
amplitude: 1.25
coupling: 1
t_max: 8
n_k: 30
l_max: 90
dk: pi/30
pv_mass: 1
output_every: 0.25
