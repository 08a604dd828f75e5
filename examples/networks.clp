% The networks of resistors.clp with no duplicates, and the fewest parts first.
%
% Order and grouping do not matter within a series or a parallel connection. So each is written as a
% sorted list, and never holds another of its own kind.

design(Count, Network, R) :-
    between(1, 12, Count),
    network(any, Count, Network, R, [100:3, 150:3, 250:3, 500:3], _).

% network(Inside, Count, Network, R, Stock, Left)
network(_, 1, Ohms, R, Stock, Left) :-
    take(Stock, Ohms, Left), <Ohms - 0.1|R|Ohms + 0.1>.
network(Inside, Count, series(Members), R, Stock, Left) :-
    Inside \== series, members(series, Count, Members, Rs, Stock, Left), {sum(Rs) = R}.
network(Inside, Count, parallel(Members), R, Stock, Left) :-
    Inside \== parallel, members(parallel, Count, Members, Rs, Stock, Left),
    maplist(conductance, [R|Rs], [G|Gs]), {sum(Gs) = G}.

conductance(R, G) :- inv(R, G);.

% Two or more networks in standard order, with Count resistors among them.
members(Kind, Count, [First, Second|More], [R|Rs], Stock, Left) :-
    Most is Count - 1, between(1, Most, Size), Others is Count - Size,
    network(Kind, Size, First, R, Stock, Rest),
    (   More = [], Rs = [Last], network(Kind, Others, Second, Last, Rest, Left)
    ;   members(Kind, Others, [Second|More], Rs, Rest, Left)
    ),
    First @=< Second.

take([Ohms:Count|Bins], Ohms, [Ohms:Fewer|Bins]) :- Count > 0, Fewer is Count - 1.
take([Bin|Bins], Ohms, [Bin|Left]) :- take(Bins, Ohms, Left).

:- <115|R|120>; design(Count, Network, R).
