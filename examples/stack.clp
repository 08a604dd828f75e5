% A bearing, a spacer and a gear of steel sit in an aluminium housing. Their end play must stay from 0.05 to
% 0.6 mm at any temperature from -20 to 90 C. Which spacer allows the widest, and so cheapest, tolerances?
:- use_module(library(engineering)).

play(Spacer, [OfHousing, OfBearing, OfSpacer, OfGear], Play) :-
    <-20|Celsius|90>, Warming = Celsius - 20,
    Play = H*(1 + 23e-6*Warming) - (B + S + G)*(1 + 12e-6*Warming);
    within(H, 80 +- OfHousing), within(B, 18 +- OfBearing), within(S, Spacer +- OfSpacer), within(G, 40 +- OfGear).

% What a tolerance costs to hold grows as its inverse.
design(Spacer, Tolerances, Cost) :-
    Tolerances = [H, B, S, G], <20|Spacer|24>, <0.005|[H, B, S, G]|0.2>,
    Cost = 0.9/H + 0.4/B + 0.1/S + 0.25/G;
    for_all(Play, play(Spacer, Tolerances, Play), Play >= 0.05 and Play =< 0.6).

:- design(Spacer, [Housing, Bearing, OfSpacer, Gear], _Cost), minimize(_Cost, Least).
