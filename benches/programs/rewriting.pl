% Indexing, cuts and building terms: multiplies Peano numerals by rewriting to a normal form.
run :-
    numeral(60, N),
    normal(times(N, plus(N, N)), Product),
    value(Product, 0, 7200).

numeral(0, zero) :- !.
numeral(N, next(Numeral)) :-
    Before is N - 1,
    numeral(Before, Numeral).

normal(zero, zero).
normal(next(X), next(Y)) :- normal(X, Y).
normal(plus(X, Y), Z) :- normal(X, A), step(A, plus, Y, Z).
normal(times(X, Y), Z) :- normal(X, A), step(A, times, Y, Z).

step(zero, plus, Y, Z) :- !, normal(Y, Z).
step(zero, times, _, zero) :- !.
step(next(X), plus, Y, next(Z)) :- !, step(X, plus, Y, Z).
step(next(X), times, Y, Z) :- normal(plus(Y, times(X, Y)), Z).

value(zero, N, N).
value(next(X), Before, N) :-
    After is Before + 1,
    value(X, After, N).
