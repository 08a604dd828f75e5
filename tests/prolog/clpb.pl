:- use_module(library(clpb)).

formula(Xs, Depth, F) :-
    (   Depth =:= 0
    ->  random_member(F, Xs)
    ;   Less is Depth - 1,
        formula(Xs, Less, A),
        formula(Xs, Less, B),
        Xs = [X|_],
        random_member(F, [~A, A + B, A * B, A # B, A =:= B, A =\= B, A =< B, A >= B, A < B, A > B, card([1-2], [A, B, X])])
    ).

value(X, X) :- integer(X), !.
value(card(_, Fs), V) :- !, maplist(value, Fs, Vs), sum_list(Vs, N), ( between(1, 2, N) -> V = 1 ; V = 0 ).
value(~A, V) :- !, value(A, X), V is 1 - X.
value(F, V) :-
    F =.. [Name, A, B], value(A, X), value(B, Y),
    (   memberchk(Name-E, [(+)-max(X, Y), (*)-min(X, Y), (#)-xor(X, Y)]) -> V is E ; call(Name, X, Y) -> V = 1 ; V = 0 ).

:- begin_tests(clpb).

test(brute_force, forall(between(1, 200, Seed))) :-
    set_random(seed(Seed)),
    Xs = [X, Y, _, _],
    formula(Xs, 3, F), formula(Xs, 2, G),
    random_member(Other, [X, Y]),
    findall(Xs, ( maplist(between(0, 1), Xs), X = Other, value(F * G, 1) ), Expected),
    findall(Xs, ( sat(F), sat(G), X = Other, labeling(Xs) ), Expected),
    length(Expected, Count),
    sat_count(F * G * (X =:= Other) * +([1|Xs]), Count).
test(forced, X-Y == 1-0) :- sat(X + Y), sat(~Y + _ * 0).
test(tautology, T == 1) :- sat(X =< Y), sat(Y =< Z), taut(X =< Z, T).
test(contingent, fail) :- taut(_ + _, _).
test(quantifier, Y == 1) :- sat(X ^ (X * Y)).
test(atoms) :- sat(a + ~a), \+ sat(a).
test(count, N =:= 2^120 - 1) :- length(Xs, 120), sat_count(+(Xs), N).
test(maximum, Max-Xs == 8-[1, 0, 1]) :- Xs = [A, B, _], sat(A # B), weighted_maximum([5, 2, 3], Xs, Max).
test(random, N == 2) :- length(Xs, 6), sat(card([2], Xs)), random_labeling(3, Xs), sum_list(Xs, N).
test(not_boolean, error(domain_error(clpb_expr, 2))) :- sat(X + _), X = 2.

:- end_tests(clpb).
