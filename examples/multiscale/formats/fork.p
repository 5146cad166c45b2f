// A soma with the squid's channels, and a passive trunk that forks. Values are in SI units, and lengths in um.
*relative
*polar
*set_global RM 0.33
*set_global RA 1
*set_global CM 0.01
*set_global EREST_ACT -0.065
*set_global ELEAK -0.06

// name  parent  r    theta  phi  d    channel densities
soma     none    0    0      0    30   sodium 1200  potassium 360
trunk    soma    100  90     90   2
dend_a   trunk   150  30     90   1
dend_b   trunk   100  150    90   0.5
