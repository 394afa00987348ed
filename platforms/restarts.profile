# Each line is the seconds since the step before, and the state: up for a minute on average, then down for 2 to 4 s.
STOCHASTIC LOOP
EXP 0.0167 DET 0
UNIF 2 4 DET 1
