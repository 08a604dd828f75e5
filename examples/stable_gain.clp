% The largest proportional gain that keeps a heater's loop stable, with a gain margin of 2, for every plant
% G/((T1*s + 1)*(T2*s + 1)*(T3*s + 1)). The worst plant has T2 inside its range, so checking the corners
% would allow too much.

% The coefficients of the closed loop's characteristic polynomial, from s^3 down. Times are in seconds.
loop(Gain, [A3, A2, A1, A0]) :-
    <0.9|G|1.2>, <8|T1|12>, <2|T2|5>, <0.8|T3|1.25>,
    A3 = T1*T2*T3, A2 = T1*T2 + T1*T3 + T2*T3, A1 = T1 + T2 + T3, A0 = 1 + 2*Gain*G;.

% Routh and Hurwitz's test for a cubic with positive coefficients.
stable(Gain) :- for_all([A3, A2, A1, A0], loop(Gain, [A3, A2, A1, A0]), A2*A1 > A3*A0).

:- <0|Gain|100>; stable(Gain), maximize(Gain, Most).
