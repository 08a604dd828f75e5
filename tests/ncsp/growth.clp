% Jobs whose work must grow no faster than their size, and large problems whose answers are known.

neighbours_differ(N) :- length(Xs, N), {int(Xs)}, <0|Xs|2>, differ(Xs), once(solve(Xs)).

differ([_]).
differ([X, Y|Rest]) :- X =\= Y; differ([Y|Rest]).

half_chosen(N) :- length(Xs, N), {int(Xs)}, <0|Xs|1>, Half is N // 2, {sum(Xs) = Half}, once(solve(Xs)).

each_element(N) :- numlist(1, N, Values), findall(X, (element(I, Values, X), solve(I)), Values).

any_permutation(N) :- length(Xs, N), {int(Xs)}, <1|Xs|N>, all_different(Xs), once(solve(Xs)).

wait_for_all(N) :- length(Xs, N), when(ground(Xs), Done = yes), maplist(=(1), Xs), Done == yes.

differ_at_last(N) :-
    length(Xs, N), length(Ones, N), maplist(=(1), Ones), dif([Last|Xs], [1|Ones]),
    maplist(=(1), Xs), \+ Last = 1.

collect_beside_chain(N) :-
    length([X|Xs], N), <0|X|1>, chain([X|Xs]),
    findall(I, (between(1, N, I), {X >= I/(2*N)}), Found), length(Found, N).

chain([_]).
chain([X, Y|Rest]) :- Y = X + 1; chain([Y|Rest]).

% Reals that make a problem large. They have one solution, which propagation finds only once they are labelled.
padding([A, B|Rest]) :- length(Rest, 150), {int([A, B|Rest])}, <0|[A, B|Rest]|1>, differ([A, B|Rest]), {A*B + A =\= B + 1}.

queens(N, Qs) :- length(Qs, N), {int(Qs)}, <1|Qs|N>, all_different(Qs), safe(Qs).

safe([]).
safe([Q|Qs]) :- apart(Qs, Q, 1), safe(Qs).

apart([], _, _).
apart([R|Rs], Q, D) :- R - Q =\= D, Q - R =\= D; E is D + 1, apart(Rs, Q, E).
