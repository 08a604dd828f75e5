% Searches over small designs, each with a count that needs no constraints to check it by.

% Springs in series share a force, and springs in parallel share a travel.
stiffness(19, 21).
stiffness(47, 53).
stiffness(95, 105).

springs(1, spring(Lo, Hi), F, X) :- stiffness(Lo, Hi), {Lo =< K, K =< Hi, F = K*X}.
springs(N, series(A, B), F, X) :- split(N, NA, NB), {X = XA + XB}, springs(NA, A, F, XA), springs(NB, B, F, XB).
springs(N, parallel(A, B), F, X) :- split(N, NA, NB), {F = FA + FB}, springs(NA, A, FA, X), springs(NB, B, FB, X).

split(N, A, B) :- Last is N // 2, between(1, Last, A), B is N - A.

shape(1, spring(Lo, Hi)) :- stiffness(Lo, Hi).
shape(N, series(A, B)) :- split(N, NA, NB), shape(NA, A), shape(NB, B).
shape(N, parallel(A, B)) :- split(N, NA, NB), shape(NA, A), shape(NB, B).

% The whole is stiffest where each part is.
range(spring(Lo, Hi), Lo, Hi).
range(parallel(A, B), Lo, Hi) :- range(A, LA, HA), range(B, LB, HB), Lo is LA + LB, Hi is HA + HB.
range(series(A, B), Lo, Hi) :- range(A, LA, HA), range(B, LB, HB), Lo is 1/(1/LA + 1/LB), Hi is 1/(1/HA + 1/HB).

suspensions(N, Found) :- findall(S, ({2.03 =< X, X =< 2.17}, springs(N, S, 100, X)), Found).

expected_suspensions(N, Found) :- findall(S, (shape(N, S), range(S, Lo, Hi), Lo*2.03 =< 100, 100 =< Hi*2.17), Found).

% A chain of stages must have enough gain, not too much, and little noise (Friis' formula).
stage(G, F) :- <15|G|19>, <1.4|F|1.5>;.
stage(G, F) :- <3.7|G|4.3>, <2.9|F|3.3>;.
stage(G, F) :- <0.61|G|0.67>, F = 1/G;.
stage(G, F) :- <0.23|G|0.27>, <4.1|F|4.7>;.

stages(1, G, F) :- stage(G, F).
stages(N, G, F) :- N > 1, M is N - 1, stage(G1, F1), {G = G1*G2, F = F1 + (F2 - 1)/G1, G2 > 0, F2 >= 1}, stages(M, G2, F2).

receiver(N, G-F) :- <31|G|43>, F =< 3.1; stages(N, G, F).

receivers(N, Count) :- aggregate_all(count, receiver(N, _), Count).

witnessed_receivers(N, Count) :- aggregate_all(count, (receiver(N, Reals), witness(Reals)), Count).

% Each kind of run that native code hands back to the store, between runs that it keeps.
mixed(A, B, C, D) :-
    <0|A|8>, <1|B|9>, <-5|C|5>, A + B = 2*D, A*C < B, A < B, D/B =< 1.5;
    between(1, 6, I), between(1, 4, Kind), twist(Kind, I, A, B, C), {E = A/(C + I), E*E =< 4}.

twist(1, I, A, _, _) :- A = I/10;.
twist(2, I, A, B, _) :- I*0.9 =< A, A =< I*1.1, int(B);.
twist(3, I, A, B, C) :- ( I < 4 -> A = C ; A = B ).
twist(4, I, A, B, C) :- exp(C) + sqrt(A) = I, B - A >= 1/I;.
