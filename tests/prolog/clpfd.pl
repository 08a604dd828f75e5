% What library(clpfd) infers, the order of its solutions, and its errors.
:- use_module(library(clpfd)).

factorial(0, 1).
factorial(N, F) :- N #> 0, M #= N - 1, F #= N * G, factorial(M, G).

quotient(X, Y, Z) :- Z #= X // Y.

:- begin_tests(clpfd).

test(holes, D-N == (1 \/ 3 \/ 1000000..1000002)-5) :- X in 1..3 \/ 1000000..1000002, X #\= 2, fd_dom(X, D), fd_size(X, N).
test(offset, D == (3 \/ 5..sup)) :- X #= Y + 2, Y #> 0, Y #\= 2, fd_dom(X, D).
test(big, L == [100000000000000000001, 100000000000000000003]) :-
    X #> 10^20, X #< 10^20 + 5, X mod 2 #= 1, findall(X, label([X]), L).
test(backward, N == 30) :- once(factorial(N, 265252859812191058636308480000000)).
test(no_factorial, fail) :- factorial(_, 3).
test(square, D == (-12 \/ 12)) :- X * X #= 144, fd_dom(X, D).
test(exponent, X == 10) :- 2^X #= 1024.
test(division_by_zero, fail) :- quotient(1, 0, _).
test(undefined_is_false, B == 0) :- B #<==> (_ // 0 #= 1).
test(cycle_ends) :- \+ ( X #> Y, Y #> X, X #> 0, X #> X * X, X = 5 ).
test(twins, fail) :- X #< Y, X = Y.
test(different_twins, fail) :- all_different([X, _, Y]), X = Y.
test(hall_set, Z == 3) :- [X, Y] ins 1..2, Z in 1..3, all_distinct([X, Y, Z]).
test(order, L == [8-3, 6-4, 4-5, 2-6, 0-7]) :- [X, Y] ins 0..9, X + 2*Y #= 14, findall(X-Y, labeling([max(X)], [X, Y]), L).
test(two_costs, L == [2-1, 2-2, 1-1, 1-2]) :- [X, Y] ins 1..2, findall(X-Y, labeling([max(X), min(Y)], [X, Y]), L).
test(first_fail, L == [3-2, 2-2, 1-2, 3-1, 2-1, 1-1]) :- X in 1..3, Y in 1..2, findall(X-Y, labeling([ff, down], [X, Y]), L).
test(copy, L-D == [1-2]-(1..2)) :- [X, Y] ins 1..3, X #< Y, copy_term(X-Y, A-B), B #< 3, L = [A-B], fd_dom(X, D).
test(residual, Goals == [clpfd:(A in 1..2), clpfd:(B in 2..3), clpfd:(A #< B)]) :-
    findall(C-G, ( [X, Y] ins 1..3, X #< Y, copy_term(X-Y, C, G), X = 1 ), [(A-B)-Goals]).
test(to_real, X-Y == 2-3) :- X in 1..5, {2 * Y == 3 * X, Y >= 2, Y =< 4}.
test(from_real, L == [3, 5]) :- {X >= 2.5, X =< 5.5}, X #\= 4, findall(X, label([X]), L).
test(zcompare, O == (<)) :- zcompare(O, X, Y), X in 1..2, Y in 5..6.
test(automaton, all(L == [[0, 1, 1], [1, 1, 0], [1, 1, 1]])) :-
    length(L, 3),
    automaton(L, [source(a), sink(c)], [arc(a, 0, a), arc(a, 1, b), arc(b, 0, a), arc(b, 1, c), arc(c, 0, c), arc(c, 1, c)]),
    label(L).
test(counters, N == 2) :-
    automaton(_, _, [1, 0, 1], [source(s), sink(s)], [arc(s, 0, s), arc(s, 1, s, [C + 1])], [C], [0], [N]).
test(sets, L-Min-Max == [1, 2, 5]-1-2) :-
    range_to_fdset(5 \/ 1..3, S), fdset_del_element(S, 3, T), fdset_to_list(T, L), fdset_parts(T, Min, Max, _).
test(long_sum, X == 50005000) :- numlist(1, 10000, L), foldl([N, A, A + N]>>true, L, 0, E), X #= E.
test(expression, error(domain_error(clpfd_expression, a))) :- _ #= a.
test(cyclic, error(representation_error(acyclic_term))) :- E = 1 + E, _ #= E.
test(no_integer, error(type_error(integer, a))) :- X in 1..3, X = a.
test(infinite, error(instantiation_error)) :- X #> 0, label([X]).
test(options, error(domain_error(consistent_labeling_options, _))) :- labeling([ff, min], []).

:- end_tests(clpfd).
