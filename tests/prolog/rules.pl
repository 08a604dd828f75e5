% Single-sided unification, expansion, and long calls.
size([], N) => N = 0.
size([_|Xs], N) => size(Xs, M), N is M + 1.

kind(X-X, K) => K = twins.
kind(f(g(1), _), K) => K = nested.
kind(X, K), integer(X) => K = integer.
kind(_, K) => K = other.

:- dynamic colour/1.
colour(red).
twice(X, Y) :- Y is 2 * X.

term_expansion(both(A, B), [likes(A, B), likes(B, A)]).
term_expansion(paints, Facts) :- findall(paint(C), colour(C), Facts).
term_expansion(doubled(X), doubled(X, Y)) :- twice(X, Y).
goal_expansion(old(X), new(X)).
goal_expansion(new(X), ( new(X) ; X = 2 )).

both(tea, milk).
colour(blue).
paints.
doubled(21).
new(1).
renamed(Xs) :- findall(X, old(X), Xs).

ten(A, B, C, D, E, F, G, H, I, [A, B, C, D, E, F, G, H, I]).

:- begin_tests(rules).

test(matching, all(N == [2])) :- size([a, b], N).
test(binds_nothing, Ks == [twins, other, nested, other, integer, other]) :-
    maplist(kind, [A-A, A-_, f(g(1), _), f(g(_), _), 3, _], Ks).
test(no_rule, error(existence_error(matching_rule, size(_, _)))) :- size(_, _).
test(terms, all(X-Y == [tea-milk, milk-tea])) :- likes(X, Y).
test(database, all(C == [red, blue])) :- paint(C).
test(helper) :- doubled(21, 42).
test(goals, Xs == [1, 2]) :- renamed(Xs).
test(at_run_time, T == doubled(1, 2)) :- expand_term(doubled(1), T).
test(long_call, L == [1, 2, 3, 4, 5, 6, 7, 8, 9]) :- call(ten(1), 2, 3, 4, 5, 6, 7, 8, 9, L).

:- end_tests(rules).
