% Relations between integers.
:- module(integers, [between/3, succ/2, plus/3, divmod/4, rational/3]).
:- depth_first(count_to/3).

between(Low, High, X) :-
    (   integer(Low), integer(High), var(X)
    ->  Low =< High,
        count_to(Low, High, X)
    ;   must_be(integer, Low),
        (   ( High == inf ; High == infinite )
        ->  (   var(X)
            ->  count_from(Low, X)
            ;   must_be(integer, X),
                X >= Low
            )
        ;   must_be(integer, High),
            must_be(integer, X),
            X >= Low,
            X =< High
        )
    ).

count_to(Low, High, X) :-
    (   Low =:= High
    ->  X = Low
    ;   (   X = Low
        ;   Next is Low + 1,
            count_to(Next, High, X)
        )
    ).

count_from(X, X).
count_from(Low, X) :-
    Next is Low + 1,
    count_from(Next, X).

succ(X, Y) :-
    (   integer(X), X >= 0, var(Y)
    ->  Y is X + 1
    ;   integer(Y), Y > 0, var(X)
    ->  X is Y - 1
    ;   var(X)
    ->  natural(Y),
        fail
    ;   natural(X),
        natural(Y),
        Y =:= X + 1
    ).

natural(X) :-
    must_be(integer, X),
    (   X < 0
    ->  type_error(not_less_than_zero, X)
    ;   true
    ).

plus(X, Y, Sum) :-
    (   var(X)
    ->  X is Sum - Y
    ;   var(Y)
    ->  Y is Sum - X
    ;   Sum is X + Y
    ).

divmod(Dividend, Divisor, Quotient, Remainder) :-
    Quotient is Dividend div Divisor,
    Remainder is Dividend mod Divisor.

rational(X, Numerator, Denominator) :-
    rational(X),
    Numerator is numerator(X),
    Denominator is denominator(X).
