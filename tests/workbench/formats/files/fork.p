// genesis
*cartesian
*relative
*asymmetric
*set_global RM 2.0   // ohm m^2
*set_global RA 1.5
*set_global CM 0.01
*set_global EREST_ACT -0.07
/* A spherical soma,
   a trunk and a fork. */
soma      none      0    0   0  20
apical_1  soma      0  200   0   2
*set_compt_param ELEAK -0.06
*set_compt_param RA 3
*polar
dend_a    .       150   30  90   1
dend_b    apical_1 100 150  90 0.5
