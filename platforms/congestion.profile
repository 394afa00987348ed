# Each line is a date and a latency, both in seconds: 2 ms for 8 s, then 80 ms for 2 s.
0 0.002
8 0.080
PERIODICITY 10
