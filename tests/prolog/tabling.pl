% Tables against a plain fixpoint, in each way that a clause can reach an incomplete one.
:- dynamic edge/3.
:- table left/2, right/2, double/2, helped/2, branching/2, odd/2, even/2, far(_, _, min).

left(X, Y) :- left(X, Z), edge(Z, Y, _).
left(X, Y) :- edge(X, Y, _).
right(X, Y) :- edge(X, Z, _), right(Z, Y).
right(X, Y) :- edge(X, Y, _).
double(X, Y) :- double(X, Z), double(Z, Y).
double(X, Y) :- edge(X, Y, _).
helped(X, Y) :- helper(X, Z), helped(Z, Y).
helped(X, Y) :- edge(X, Y, _).
helper(X, Y) :- call(helped, X, Y).
branching(X, Y) :- ( edge(X, Z, _) ; branching(X, Z) ), ( Z = Y ; integer(Z) -> branching(Z, Y) ).
odd(X, Y) :- even(X, Z), edge(Z, Y, _).
odd(X, Y) :- edge(X, Y, _).
even(X, Y) :- edge(X, Z, _), odd(Z, Y).
either(X, Y) :- distinct(X-Y, ( odd(X, Y) ; even(X, Y) )).
far(X, Y, D) :- far(X, Z, A), far(Z, Y, B), D is A + B.
far(X, Y, D) :- edge(X, Y, D).

random_graph :-
    abolish_all_tables,
    retractall(edge(_, _, _)),
    forall(( between(1, 6, X), between(1, 6, Y), random(4) =:= 0, D is random(9) ), assertz(edge(X, Y, D))).

% Every path that repeats no node but its first.
path(X, Y, Seen, D) :-
    edge(X, Z, A),
    \+ memberchk(Z, Seen),
    ( Y = Z, D = A ; path(Z, Y, [Z|Seen], B), D is A + B ).

:- table sum//1, liar/0, risky/1, top(_, lattice(longer/3)), total(sum), positive/1, fib/2, none/1.
sum(N) --> sum(A), "+", digit(B), { N is A + B }.
sum(N) --> digit(N).
digit(N) --> [C], { N is C - 0'0, between(0, 9, N) }.

liar :- \+ liar.

:- dynamic armed/0.
risky(1).
risky(2) :- risky(1), risky(X), X == 1, ( retract(armed) -> throw(once) ; true ).

longer(A, B, C) :- length(A, M), length(B, N), ( M >= N -> C = A ; C = B ).
top(k, L) :- member(L, [[a], [a, b, c], [a, b]]).
total(N) :- member(N, [1, 2, 3]).
positive(X) :- {X >= 1}.
fib(N, F) :- ( N < 2 -> F = N ; A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H ).

:- begin_tests(tabling).

test(closures, forall(between(1, 30, Seed))) :-
    set_random(seed(Seed)),
    random_graph,
    forall(( member(X, [1, _, 2]), member(Name, [left, right, double, helped, branching, either]) ),
           ( findall(X-Y, path(X, Y, [], _), All), sort(All, Expected),
             findall(X-Y, call(Name, X, Y), Found), msort(Found, Expected) )),
    findall(X-Y-D, aggregate(min(L), path(X, Y, [], L), D), Shortest),
    findall(X-Y-D, far(X, Y, D), Tabled),
    msort(Tabled, Shortest).
test(grammar, all(N == [6])) :- phrase(sum(N), "1+2+3").
test(negation, error(permission_error(negate, incomplete_table, _))) :- liar.
test(exception, set(X == [1, 2])) :- assertz(armed), catch(risky(_), once, true), risky(X).
test(lattice, all(L == [[a, b, c]])) :- top(k, L).
test(sum, all(N == [6])) :- total(N).
test(reals_keep_their_constraints, fail) :- positive(_), positive(X), X = 0.
test(constrained_call, fail) :- {X =< 0}, positive(X).
test(deep, Digits == 4180) :- fib(20000, F), number_codes(F, Codes), length(Codes, Digits).
test(no_clauses, fail) :- none(_).

:- end_tests(tabling).
