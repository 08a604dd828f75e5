% A Sallen-Key low-pass filter from stock parts. Its gain must stay within 1 dB up to 1 kHz, and be 34 dB down
% from 10 kHz to 1 MHz, at every frequency and for every 1% resistor and 5% capacitor.
:- use_module(library(engineering)).

gain([R1, R2, C1, C2], From, To, Gain) :-
    within(Ra, R1 +- 1%), within(Rb, R2 +- 1%), within(Ca, C1 +- 5%), within(Cb, C2 +- 5%),
    {<From|Hertz|To>, S = complex(0, 2*pi*Hertz), Gain = 1/abs(1 + S*Cb*(Ra + Rb) + S^2*Ra*Rb*Ca*Cb)}.

filter(Parts) :-
    Parts = [R1, R2, C1, C2], R1 =< R2;
    e_value(e12, 4.7k, 22k, R1), e_value(e12, 4.7k, 22k, R2), e_value(e6, 1n, 100n, C1), e_value(e6, 1n, 100n, C2),
    for_all(Gain, gain(Parts, 0, 1k, Gain), Gain >= 10^(-1/20) and Gain =< 10^(1/20)),
    for_all(Gain, gain(Parts, 10k, 1M, Gain), Gain =< 10^(-34/20)).

% Capacitors take the room, so the least capacitance is best.
:- filter([R1, R2, C1, C2]), minimize((C1 + C2)/1n, Nanofarads).
