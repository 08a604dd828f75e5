:- use_module(library(clpq)).

mortgage(Debt, 0, _, _, Debt).
mortgage(Debt, Months, Rate, Payment, Left) :-
    Months > 0, Later is Months - 1,
    {Next = Debt * (1 + Rate) - Payment},
    mortgage(Next, Later, Rate, Payment, Left).

random_row(X, Y, A * X + B * Y =< C) :- maplist(random_between(-4, 4), [A, B, C]).

% In two dimensions a bounded optimum lies where two sides meet.
corner(Rows, X, Y) :-
    select(A * _ + B * _ =< C, Rows, Others), member(D * _ + E * _ =< F, Others),
    Det is A * E - B * D, Det =\= 0,
    X is (C * E - B * F) rdiv Det, Y is (A * F - C * D) rdiv Det,
    maplist(call, Rows).

:- begin_tests(clpq).

test(gauss, X-Y == 7r3-2r3) :- {X + Y = 3, X - 2 * Y = 1}.
test(implied_equation, X-Y == 1-1) :- {X >= 1, Y >= X, Y =< 1}.
test(strict_cycle, fail) :- {X > Y, Y > Z, Z >= X}.
test(disequation, fail) :- {X =\= Y, X = 2 * Z, Y = Z + Z}.
test(unification, Z == 2) :- {X + Y = 4, Z = X}, X = Y.
test(nonlinear, Y == 3) :- {X * Y = 6}, X = 2.
test(backward, Debt == 3310r1331) :- mortgage(Debt, 3, 1r10, 1, 0).
test(entailed) :- {X >= 2, Y >= X}, entailed(Y > 1), \+ entailed(Y > 2).
test(unbounded, fail) :- {X >= 0}, sup(X, _).
test(open, Inf == 1) :- {X > 1}, inf(X, Inf), \+ minimize(X).
test(maximize, X-Y == 7-2) :- {2*X + Y =< 16, X + 2*Y =< 11, X >= 0, Y >= 0}, maximize(30*X + 50*Y).
test(integers, Inf-Vertex == 4-[2, 2]) :- {X >= 3r2, Y >= X}, bb_inf([X, Y], X + Y, Inf, Vertex).
test(dump, Cs == [x - y >= 1]) :- {X >= Y + Z, Z >= 1}, dump([X, Y], [x, y], Cs).
test(copy, A-X == 3-5) :- {X = Y + 1}, copy_term(X-Y, A-B), B = 2, Y = 4.
test(corners, forall(between(1, 150, Seed))) :-
    set_random(seed(Seed)),
    length(Some, 3),
    maplist(random_row(X, Y), Some),
    Rows = [1*X + 0*Y =< 9, -1*X + 0*Y =< 9, 0*X + 1*Y =< 9, 0*X + -1*Y =< 9|Some],
    random_row(X, Y, Cost =< _),
    findall(Least, aggregate_all(min(Cost), corner(Rows, X, Y), Least), Expected),
    findall(Inf, ( maplist({}, Rows), inf(Cost, Inf) ), Expected).

:- end_tests(clpq).
